//! Which claims are counted, and for whom.

use super::stored::Findings;
use crate::claim::Claim;
use crate::figures::Entry;

/// Every result, with its findings if it has been made.
pub(super) struct Results(pub Vec<(&'static Entry, Option<Findings>)>);

impl Results {
    pub(super) fn claims(&self) -> impl Iterator<Item = (&'static Entry, &Claim)> {
        self.0.iter().flat_map(|(entry, findings)| {
            findings.iter().flat_map(|findings| &findings.claims).map(|claim| (*entry, claim))
        })
    }

    /// The claim under which a repeat is counted. If that claim is absent, or a repeat itself, there is
    /// none, so that no finding drops out of the tally.
    pub(super) fn original(&self, claim: &Claim) -> Option<(&'static Entry, &Claim)> {
        let id = claim.repeats.as_ref()?;
        self.claims().find(|(_, other)| other.id == *id && other.repeats.is_none())
    }

    /// The distinct claims of this project, or those of the paper.
    pub(super) fn counted(&self, ours: bool) -> Vec<(&'static Entry, &Claim)> {
        self.claims().filter(|(_, c)| c.ours == ours && self.original(c).is_none()).collect()
    }

    /// The paper's claims, with those of figure 9 replaced by their repeats at the other scale of couplings.
    pub(super) fn counted_if_paramagnetic(&self) -> Vec<(&'static Entry, &Claim)> {
        let counts = |(entry, claim): &(&Entry, &Claim)| {
            !claim.ours && self.original(claim).is_some() == (entry.key == "9")
        };
        self.claims().filter(counts).collect()
    }

    pub(super) fn is_quick(&self) -> bool {
        self.0.iter().any(|(_, findings)| findings.as_ref().is_some_and(|f| f.quick))
    }

    /// The size of the largest ensemble.
    pub(super) fn instances(&self) -> usize {
        self.claims().filter_map(|(_, claim)| Some(claim.ensemble?.instances)).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::exact;
    use crate::figures::ENTRIES;

    #[test]
    fn a_finding_is_counted_once_and_ours_apart() {
        let claim = |id| Claim::new(id, "", [exact("x", 1.0).above(0.0)]);
        let claims = vec![
            claim("first"),
            claim("again").repeats("first"),
            claim("toy").ours(),
            claim("orphan").repeats("absent"),
        ];
        let results =
            Results(vec![(&ENTRIES[0], Some(Findings { claims, ..Findings::default() }))]);
        let ids = |ours| -> Vec<&str> {
            results.counted(ours).iter().map(|(_, c)| c.id.as_str()).collect()
        };
        assert_eq!([ids(false), ids(true)], [vec!["first", "orphan"], vec!["toy"]]);
    }
}
