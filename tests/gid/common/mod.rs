//! What the tests and the benchmark share: update sequences, and the baselines.

mod bfgt;
mod naive;
mod record;
pub mod shapes;

use mc::gid::{Detector, FirstCut, Lazy, Logarithmic, UpdateError};

#[derive(Clone, Copy, Debug)]
pub enum Update {
    Edge(u32, u32),
    Terminal(u32),
    Close(u32),
}

impl Update {
    pub fn apply(self, detector: &mut dyn Detector) -> Result<&[u32], UpdateError> {
        match self {
            Self::Edge(from, to) => detector.add_edge(from, to),
            Self::Terminal(state) => detector.mark_terminal(state),
            Self::Close(state) => detector.close(state),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    Naive,
    Bfgt,
    FirstCut,
    Logarithmic,
    Lazy,
}

impl Algorithm {
    pub const ALL: [Self; 5] = [Self::Naive, Self::Bfgt, Self::FirstCut, Self::Logarithmic, Self::Lazy];

    pub fn detector(self) -> Box<dyn Detector> {
        match self {
            Self::Naive => Box::<record::Baseline<naive::Naive>>::default(),
            Self::Bfgt => Box::<record::Baseline<bfgt::Bfgt>>::default(),
            Self::FirstCut => Box::<FirstCut>::default(),
            Self::Logarithmic => Box::<Logarithmic>::default(),
            Self::Lazy => Box::<Lazy>::default(),
        }
    }
}
