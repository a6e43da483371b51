//! The long lists of a graph, packed as tables of equally wide numbers. That is several times as
//! fast as serde's way of a field at a time, and every graph of a large program is packed.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::packed::{Table, with_table};

/// A value as `N` numbers.
pub(super) trait Row<const N: usize>: Sized {
    fn cells(&self, table: &mut Table) -> [u32; N];
    fn from_cells(cells: [u32; N], table: &Table) -> Option<Self>;
}

/// Serde would write a slice byte by byte.
struct Bytes<'a>(&'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

/// Writes the least number of each column, the bytes to a cell, and what each cell has above the least.
pub(super) fn serialize<T: Row<N>, S: Serializer, const N: usize>(
    values: &[T],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut rows: Vec<[u32; N]> =
        with_table(|table| values.iter().map(|it| it.cells(table)).collect());
    let least = rows
        .iter()
        .copied()
        .reduce(|least, row| std::array::from_fn(|at| least[at].min(row[at])));
    let (least, mut bits) = (least.unwrap_or([0; N]), 0);
    for row in &mut rows {
        for (cell, least) in row.iter_mut().zip(least) {
            *cell -= least;
            bits |= *cell;
        }
    }
    let (width, bytes): (u8, _) = match bits {
        ..=0xff => (1, narrowed::<1>(rows.as_flattened())),
        0x100..=0xffff => (2, narrowed::<2>(rows.as_flattened())),
        _ => (4, narrowed::<4>(rows.as_flattened())),
    };
    (&least[..], width, Bytes(&bytes)).serialize(serializer)
}

fn narrowed<const WIDTH: usize>(cells: &[u32]) -> Vec<u8> {
    let narrow = |cell: &u32| std::array::from_fn(|at| cell.to_le_bytes()[at]);
    cells
        .iter()
        .map(narrow)
        .collect::<Vec<[u8; WIDTH]>>()
        .into_flattened()
}

pub(super) fn deserialize<'de, T: Row<N>, D: Deserializer<'de>, const N: usize>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let (least, width, bytes): (Vec<u32>, u8, &[u8]) = Deserialize::deserialize(deserializer)?;
    let values = least.try_into().ok().and_then(|least| match width {
        1 => widened::<T, N, 1>(least, bytes),
        2 => widened::<T, N, 2>(least, bytes),
        4 => widened::<T, N, 4>(least, bytes),
        _ => None,
    });
    values.ok_or_else(|| D::Error::custom("a table of numbers is damaged"))
}

fn widened<T: Row<N>, const N: usize, const WIDTH: usize>(
    least: [u32; N],
    bytes: &[u8],
) -> Option<Vec<T>> {
    let rows = bytes.as_chunks::<WIDTH>().0.as_chunks::<N>().0;
    let widen = |cell: [u8; WIDTH]| {
        u32::from_le_bytes(std::array::from_fn(|at| cell.get(at).copied().unwrap_or(0)))
    };
    with_table(|table| {
        let mut values = Vec::with_capacity(rows.len());
        for row in rows {
            values.push(T::from_cells(
                std::array::from_fn(|at| widen(row[at]).wrapping_add(least[at])),
                table,
            )?);
        }
        Some(values)
    })
}

impl Row<1> for u32 {
    fn cells(&self, _: &mut Table) -> [u32; 1] {
        [*self]
    }

    fn from_cells([number]: [u32; 1], _: &Table) -> Option<Self> {
        Some(number)
    }
}
