//! Lets the fuzzer past the checks that it could never guess.

/// A copy with the right length field and checksum.
pub fn mended(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    if let Some(payload) = bytes.len().checked_sub(28) {
        bytes[16..24].copy_from_slice(&(payload as u64).to_le_bytes());
        bytes.truncate(24 + payload);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    }
    bytes
}
