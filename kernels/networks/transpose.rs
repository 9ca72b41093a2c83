//! From the order of columns to that of memory.

use crate::kernels::isa::vector::{Bytes, Vector, unroll};

/// The greatest odd factor of a number of wires.
const ODD_MAX: usize = 5;

/// One step of a transposition: trades bit `distance` of the wire number for that of the lane number.
#[inline(always)]
fn exchange_wires<V: Vector, const WIRES: usize>(wires: &mut [V; WIRES], distance: usize) {
    unroll!(some pair < WIRES / 2 => {
        let wire = pair / distance * 2 * distance + pair % distance;
        (wires[wire], wires[wire + distance]) = wires[wire].exchange(wires[wire + distance], distance);
    });
}

/// The side of the largest squares that tile the matrix.
pub const fn square<V: Vector, const WIRES: usize>() -> usize {
    let even_part = 1 << WIRES.trailing_zeros();
    if even_part < V::LANES { even_part } else { V::LANES }
}

/// Transposes each [`square`].
#[inline(always)]
pub fn transpose<V: Vector, const WIRES: usize>(wires: &mut [V; WIRES]) {
    unroll!(few level < square::<V, WIRES>().ilog2() as usize => { exchange_wires(wires, 1 << level) });
}

/// After `transpose`, a vector holds a *chunk* of each of some neighbouring columns, and the other chunks of
/// those are in the squares below. So the chunks of an odd number of vectors have to be interleaved. As that
/// number shares no factor with the lanes, each vector's chunks all go to different lanes: that takes one
/// shuffle for each vector, and then blends.
struct Interleaving {
    /// For the vector of each square.
    shuffles: [Bytes; ODD_MAX],
    /// For each result, the lanes that it takes from each square.
    masks: [[Bytes; ODD_MAX]; ODD_MAX],
}

impl Interleaving {
    const fn new<V: Vector>(chunk_lanes: usize, squares: usize) -> Self {
        let mut steps = Self { shuffles: [[0; _]; _], masks: [[[0; _]; _]; _] };
        let chunk_bytes = chunk_lanes * size_of::<V::Lane>();
        let mut place = 0;
        while chunk_lanes < V::LANES && place < squares * size_of::<V>() {
            let chunk = place / chunk_bytes;
            let byte = place % size_of::<V>();
            if byte.is_multiple_of(V::SHUFFLED_BYTES) {
                let from = chunk / squares * chunk_bytes + place % chunk_bytes;
                steps.shuffles[chunk % squares][byte] = (from / V::SHUFFLED_BYTES) as u8;
            }
            steps.masks[place / size_of::<V>()][chunk % squares][byte] = u8::MAX;
            place += 1;
        }
        steps
    }
}

/// The wires in memory order, from those that `transpose` left.
#[inline(always)]
pub fn interleave<V: Vector, const WIRES: usize>(wires: &[V; WIRES]) -> [V; WIRES] {
    let (side, squares) = const { (square::<V, WIRES>(), WIRES / square::<V, WIRES>()) };
    let mut ordered = *wires;
    if const { WIRES.is_power_of_two() || square::<V, WIRES>() == V::LANES } {
        unroll!(wire < WIRES => { ordered[wire] = wires[wire % squares * side + wire / squares] });
        return ordered;
    }
    let steps =
        const { &Interleaving::new::<V>(square::<V, WIRES>(), WIRES / square::<V, WIRES>()) };
    let mut shuffled = *wires;
    unroll!(wire < WIRES => { shuffled[wire] = wires[wire].shuffle(&steps.shuffles[wire / side]) });
    unroll!(wire < WIRES => {
        let first = wire / squares;
        let masks = &steps.masks[wire % squares];
        ordered[wire] = shuffled[first];
        unroll!(few other < (WIRES >> WIRES.trailing_zeros()) - 1 => {
            ordered[wire] = ordered[wire].select(&masks[other + 1], shuffled[(other + 1) * side + first]);
        });
    });
    ordered
}
