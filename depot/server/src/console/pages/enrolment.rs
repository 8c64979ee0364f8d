//! QR codes that enrol phones. A code is shown once, since the depot keeps only its hash.

use maud::{Markup, PreEscaped, html};
use qrcode::QrCode;
use qrcode::render::svg;

use crate::console::Reply;
use crate::console::visit::Visit;
use crate::console::widgets::heading;
use crate::{Error, Invitation, Result};

/// As many as one person can scan before they expire.
const MOST_CODES: usize = 60;

pub(super) fn invite(visit: &Visit, buses: &[&str]) -> Result<Reply> {
    let invitations = buses
        .iter()
        .take(MOST_CODES)
        .map(|bus| visit.depot.invite(bus))
        .collect::<Result<Vec<_>>>()?;
    let first = invitations.first().ok_or_else(|| {
        Error::Conflict("Every bus has a phone. To replace one, open its bus.".into())
    })?;
    let subtitle = format!(
        "Scan a bus's code with its phone, or open the link there. Each works once, until {}, and is not shown again.",
        visit.time(first.expires_at)
    );
    Reply::screen(
        "Enrol",
        html! {
            (heading(if buses.len() == 1 { "Enrol a phone" } else { "Enrol phones" }, &subtitle, html! { a.button href=(visit.here(&[])) { "Done" } }))
            @if let Some(warning) = &first.warning { div.notice.warn { (warning) } }
            @if buses.len() > MOST_CODES {
                div.notice { "These are the first " (MOST_CODES) " of " (buses.len()) ". Ask again for the next, once they are enrolled." }
            }
            div.codes { @for invitation in &invitations { (code_card(invitation)) } }
        },
    )
}

fn code_card(invitation: &Invitation) -> Markup {
    // The picture holds only the code's squares, and none of the link's text.
    let picture = QrCode::new(&invitation.link)
        .map(|code| code.render::<svg::Color>().module_dimensions(1, 1).build());
    html! {
        section.card.qr {
            h3 { "Bus " (invitation.bus) }
            @match picture.as_ref().ok().and_then(|file| file.find("<svg").map(|start| &file[start..])) {
                Some(picture) => div role="img" aria-label="QR code of the link below" { (PreEscaped(picture)) },
                None => p.empty { "This link is too long for a QR code. Send it to the phone instead." },
            }
            a href=(invitation.link) { code { (invitation.link) } }
        }
    }
}
