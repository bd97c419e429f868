//! A message is a row of sections, each a length and that many words.

pub fn put_section(message: &mut Vec<u64>, section: &[u64]) {
    message.push(section.len() as u64);
    message.extend_from_slice(section);
}

pub fn take_section<'a>(message: &mut &'a [u64]) -> &'a [u64] {
    let (section, rest) = message[1..].split_at(message[0] as usize);
    *message = rest;
    section
}
