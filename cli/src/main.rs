//! The `sponge` command.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Shares a bus depot's renewable energy among its plug-in hybrid buses.
#[derive(Parser)]
#[command(version)]
struct Cli {
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

fn main() -> ExitCode {
    let Cli { json, command } = Cli::parse();
    let result: anyhow::Result<()> = match command {};
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
