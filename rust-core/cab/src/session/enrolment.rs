//! An enrolment link, from its preview to its outcome.

use sponge_engine::wire::{EnrolResponse, EnrolmentLink, LinkError};

use super::pending::Pending;
use crate::cab::Cab;
use crate::depot::{DepotClient, DepotError};
use crate::view::{Enrolment, EnrolmentProblem};

pub(super) type Reply = (EnrolmentLink, Result<EnrolResponse, DepotError>);

/// Once the code is on its way it may be spent, so nothing interrupts the call.
#[derive(Default)]
pub(super) struct Enroller {
    pub shown: Enrolment,
    previewed: Option<EnrolmentLink>,
    pub call: Pending<Reply>,
}

impl Enroller {
    pub fn preview(&mut self, text: &str, cab: &Cab) {
        if self.call.is_under_way() {
            return;
        }
        let link = text.parse::<EnrolmentLink>();
        self.shown = match &link {
            Ok(link) => Enrolment::Confirm {
                depot: link.depot.clone(),
                address: link.url.clone(),
                leaves_depot: cab
                    .settings()
                    .membership
                    .as_ref()
                    .map(|old| old.depot.clone()),
            },
            Err(LinkError::NewerVersion(_)) => failed(EnrolmentProblem::Incompatible),
            Err(_) => failed(EnrolmentProblem::NotALink),
        };
        self.previewed = link.ok();
    }

    pub fn confirm(&mut self, cab: &Cab) {
        let Some(link) = self.previewed.take() else {
            return;
        };
        if cab.check_storage().is_err() {
            self.shown = failed(EnrolmentProblem::CannotStore);
            return;
        }
        self.shown = Enrolment::Working;
        self.call.start(async move {
            let response = DepotClient::enrol(&link).await;
            (link, response)
        });
    }

    pub fn cancel(&mut self) {
        if !self.call.is_under_way() {
            *self = Self::default();
        }
    }

    /// Returns whether the phone has a new enrolment.
    pub fn take_reply(&mut self, now_ms: i64, cab: &mut Cab, (link, response): Reply) -> bool {
        let joined = response.map_err(problem).and_then(|response| {
            cab.join(now_ms, &link, response)
                .map_err(|_| EnrolmentProblem::CannotStore)
        });
        self.shown = joined.map_or_else(failed, |()| Enrolment::Done);
        joined.is_ok()
    }
}

fn failed(problem: EnrolmentProblem) -> Enrolment {
    Enrolment::Failed { problem }
}

fn problem(error: DepotError) -> EnrolmentProblem {
    match error {
        DepotError::CodeRejected => EnrolmentProblem::CodeRefused,
        DepotError::RateLimited { .. } => EnrolmentProblem::TooManyTries,
        DepotError::CertificateChanged | DepotError::CertificateUntrusted(_) => {
            EnrolmentProblem::WrongCertificate
        }
        DepotError::Refused(_) | DepotError::BadAnswer(_) => EnrolmentProblem::Incompatible,
        _ => EnrolmentProblem::Unreachable,
    }
}
