//! Reads one column from a file in NumPy's `.npy` format.
//!
//! Only the width and the kind of the elements matter here. So the header is read as the Python
//! literal that it is, which takes every unit of time; the crates for the whole format refuse some.

use py_literal::Value;

const MAGIC: &[u8] = b"\x93NUMPY";
const CUT_OFF: &str = "the file is cut off in its header";

#[derive(Clone, Copy)]
pub enum Element {
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
    I64,
    F16,
    F32,
    F64,
}

pub struct Column {
    pub element: Element,
    /// One key or more, in this machine's byte order.
    pub bytes: Vec<u8>,
}

/// The error is one line for the user. Advice on converting the file calls it `name`.
pub fn read(mut file: Vec<u8>, name: &str) -> Result<Column, String> {
    if !file.starts_with(MAGIC) {
        return Err(other_format(&file, name));
    }
    let (header, data_start) = header_of(&file).ok_or(CUT_OFF)?;
    let (descr, shape) = parse_header(&header).ok_or("not a .npy file: its header is damaged")?;
    let (element, width) = descr.as_string().and_then(|descr| element_of(descr)).ok_or(format!(
        "holds {descr}, and only integers, floats to 64 bits, booleans and times are supported"
    ))?;
    if shape.contains(&0) {
        return Err("has no keys to time".into());
    }
    let long_sides: Vec<usize> = shape.iter().copied().filter(|&side| side > 1).collect();
    let ((&[len], _) | (_, &[len])) = (&shape[..], &long_sides[..]) else {
        let advice = convert(&format!("np.load({name:?}).ravel()"));
        return Err(format!("is a matrix of shape {shape:?}, not a column; {advice}"));
    };
    let mut bytes = file.split_off(data_start);
    if bytes.len() / width < len {
        return Err(format!("the file is cut off after {} of {len} keys", bytes.len() / width));
    }
    bytes.truncate(len * width);
    let other_order = if cfg!(target_endian = "little") { '>' } else { '<' };
    if descr.as_string().is_some_and(|descr| descr.starts_with(other_order)) {
        bytes.chunks_mut(width).for_each(<[u8]>::reverse);
    }
    Ok(Column { element, bytes })
}

fn convert(column: &str) -> String {
    format!("convert it with np.save(\"column.npy\", {column})")
}

fn other_format(file: &[u8], name: &str) -> String {
    let first_line = file.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if file.starts_with(b"PK") {
        let advice = convert(&format!("next(iter(np.load({name:?}).values())).ravel()"));
        format!("not a .npy file but a .npz archive; for its first array, {advice}")
    } else if let Ok(line) = str::from_utf8(first_line)
        && !file.is_empty()
        && !file.contains(&0)
    {
        let delimiter = [',', ';', '\t'].into_iter().find(|&sign| line.contains(sign));
        let delimiter = delimiter.unwrap_or(',');
        let first = line.split(delimiter).next().unwrap_or_default();
        let first = first.trim_start_matches('\u{feff}').trim();
        let headings = usize::from(first.parse::<f64>().is_err());
        let advice = convert(&format!(
            "np.loadtxt({name:?}, delimiter={delimiter:?}, skiprows={headings}, usecols=0, \
             encoding=\"utf-8-sig\")"
        ));
        format!("not a .npy file but text, such as CSV; for its first column, {advice}")
    } else {
        "not a .npy file".into()
    }
}

/// The header's text, and where the data start.
fn header_of(file: &[u8]) -> Option<(String, usize)> {
    // The version takes two bytes. From version 2 the header's length takes four.
    let len_start = MAGIC.len() + 2;
    let start = len_start + if *file.get(MAGIC.len())? == 1 { 2 } else { 4 };
    let len = file.get(len_start..start)?.iter().rfold(0, |len, &byte| len << 8 | byte as usize);
    let header = file[start..].get(..len)?;
    Some((String::from_utf8_lossy(header).into_owned(), start + len))
}

/// The element type and the shape.
fn parse_header(header: &str) -> Option<(Value, Vec<usize>)> {
    // Python 2 wrote lengths as `5L`.
    let header: Value = header.trim().replace("L,", ",").replace("L)", ")").parse().ok()?;
    let field = |name: &str| {
        let mut fields = header.as_dict()?.iter();
        Some(&fields.find(|(key, _)| key.as_string().is_some_and(|key| key == name))?.1)
    };
    let sides = field("shape")?.as_tuple()?.iter();
    let shape = sides.map(|side| side.as_integer()?.try_into().ok()).collect::<Option<_>>()?;
    Some((field("descr")?.clone(), shape))
}

/// What a type such as `<M8[10ms]` is sorted as, and its width.
fn element_of(descr: &str) -> Option<(Element, usize)> {
    let code = descr.trim_start_matches(['<', '>', '|', '=']).split('[').next()?;
    let element = match code {
        "u1" | "b1" => Element::U8,
        "u2" => Element::U16,
        "u4" => Element::U32,
        "u8" => Element::U64,
        "i1" => Element::I8,
        "i2" => Element::I16,
        "i4" => Element::I32,
        "i8" | "M8" | "m8" => Element::I64,
        "f2" => Element::F16,
        "f4" => Element::F32,
        "f8" => Element::F64,
        _ => return None,
    };
    Some((element, code[1..].parse().ok()?))
}
