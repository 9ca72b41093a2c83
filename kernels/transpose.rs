//! From the order of columns to that of memory.

use super::vector::{Bytes, Vector, unroll};

/// The greatest odd factor of a number of rows.
const ODD_MAX: usize = 5;

/// One step of a transposition: trades bit `distance` of the row number for that of the lane number.
#[inline(always)]
fn exchange_rows<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS], distance: usize) {
    unroll!(pair < ROWS / 2 => {
        let row = pair / distance * 2 * distance + pair % distance;
        (rows[row], rows[row + distance]) = rows[row].exchange(rows[row + distance], distance);
    });
}

/// The side of the largest squares that tile the matrix.
pub const fn square<V: Vector, const ROWS: usize>() -> usize {
    let even_part = 1 << ROWS.trailing_zeros();
    if even_part < V::LANES { even_part } else { V::LANES }
}

/// Transposes each [`square`].
#[inline(always)]
pub fn transpose<V: Vector, const ROWS: usize>(rows: &mut [V; ROWS]) {
    unroll!(few level < square::<V, ROWS>().ilog2() as usize => { exchange_rows(rows, 1 << level) });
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
        let (chunk_bytes, mut place) = (chunk_lanes * size_of::<V::Lane>(), 0);
        while chunk_lanes < V::LANES && place < squares * size_of::<V>() {
            let (chunk, byte) = (place / chunk_bytes, place % size_of::<V>());
            if byte % V::SHUFFLED_BYTES == 0 {
                let from = chunk / squares * chunk_bytes + place % chunk_bytes;
                steps.shuffles[chunk % squares][byte] = (from / V::SHUFFLED_BYTES) as u8;
            }
            steps.masks[place / size_of::<V>()][chunk % squares][byte] = u8::MAX;
            place += 1;
        }
        steps
    }
}

/// The rows in memory order, from those that `transpose` left.
#[inline(always)]
pub fn interleave<V: Vector, const ROWS: usize>(rows: &[V; ROWS]) -> [V; ROWS] {
    let (side, squares) = const { (square::<V, ROWS>(), ROWS / square::<V, ROWS>()) };
    let mut ordered = *rows;
    if const { ROWS.is_power_of_two() || square::<V, ROWS>() == V::LANES } {
        unroll!(row < ROWS => { ordered[row] = rows[row % squares * side + row / squares] });
        return ordered;
    }
    let steps = const { &Interleaving::new::<V>(square::<V, ROWS>(), ROWS / square::<V, ROWS>()) };
    let mut shuffled = *rows;
    unroll!(row < ROWS => { shuffled[row] = rows[row].shuffle(&steps.shuffles[row / side]) });
    unroll!(row < ROWS => {
        let (first, masks) = (row / squares, &steps.masks[row % squares]);
        ordered[row] = shuffled[first];
        unroll!(few other < (ROWS >> ROWS.trailing_zeros()) - 1 => {
            ordered[row] = ordered[row].select(&masks[other + 1], shuffled[(other + 1) * side + first]);
        });
    });
    ordered
}
