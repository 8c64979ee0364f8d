//! Maximum flow by Dinic's method, in a network whose capacities can be raised between runs.
//!
//! A run never lowers the flow out of the source or into the sink on any edge. Opening edges one
//! kind after another therefore gives the earlier kinds priority.

use std::collections::VecDeque;

pub(super) const SOURCE: usize = 0;
pub(super) const SINK: usize = 1;

#[derive(Debug, Clone, Copy)]
pub(super) struct Edge(usize);

#[derive(Debug)]
pub(super) struct Network {
    /// Each edge is followed by its reverse, so `index ^ 1` turns one into the other.
    heads: Vec<usize>,
    leaving: Vec<Vec<usize>>,
    pub state: State,
}

/// What is left of each edge's capacity. A copy of it is a point to go back to.
#[derive(Debug, Clone, Default)]
pub(super) struct State(Vec<u64>);

impl Network {
    pub fn new() -> Self {
        Self {
            heads: Vec::new(),
            leaving: vec![Vec::new(); 2],
            state: State::default(),
        }
    }

    pub fn add_node(&mut self) -> usize {
        self.leaving.push(Vec::new());
        self.leaving.len() - 1
    }

    /// Of equal paths, those on earlier edges fill first.
    pub fn add_edge(&mut self, from: usize, to: usize, capacity: u64) -> Edge {
        let index = self.heads.len();
        self.heads.extend([to, from]);
        self.state.0.extend([capacity, 0]);
        self.leaving[from].push(index);
        self.leaving[to].push(index + 1);
        Edge(index)
    }

    pub fn flow(&self, edge: Edge) -> u64 {
        self.state.0[edge.0 ^ 1]
    }

    /// The capacity does not fall below what flows already.
    pub fn set_capacity(&mut self, edge: Edge, capacity: u64) {
        self.state.0[edge.0] = capacity.saturating_sub(self.flow(edge));
    }

    pub fn fill(&mut self) {
        while let Some(depths) = self.depths() {
            let mut tried = vec![0; self.leaving.len()];
            self.push(SOURCE, u64::MAX, &depths, &mut tried);
        }
    }

    /// Steps from the source over edges with room, if the sink can be reached.
    fn depths(&self) -> Option<Vec<u32>> {
        let mut depths = vec![u32::MAX; self.leaving.len()];
        depths[SOURCE] = 0;
        let mut queue = VecDeque::from([SOURCE]);
        while let Some(node) = queue.pop_front() {
            for &edge in &self.leaving[node] {
                let head = self.heads[edge];
                if self.state.0[edge] > 0 && depths[head] == u32::MAX {
                    depths[head] = depths[node] + 1;
                    if head == SINK {
                        return Some(depths);
                    }
                    queue.push_back(head);
                }
            }
        }
        None
    }

    /// A shortest path visits each slot once, which bounds the recursion.
    fn push(&mut self, node: usize, offered: u64, depths: &[u32], tried: &mut [usize]) -> u64 {
        if node == SINK {
            return offered;
        }
        let mut left = offered;
        while let Some(&edge) = self.leaving[node].get(tried[node]) {
            let (head, room) = (self.heads[edge], self.state.0[edge]);
            if room > 0 && depths[head] == depths[node] + 1 {
                let taken = self.push(head, left.min(room), depths, tried);
                self.state.0[edge] -= taken;
                self.state.0[edge ^ 1] += taken;
                left -= taken;
                if left == 0 {
                    break;
                }
            }
            tried[node] += 1;
        }
        offered - left
    }
}
