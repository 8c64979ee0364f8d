//! Charts, maps and HTML reports for Sponge.
