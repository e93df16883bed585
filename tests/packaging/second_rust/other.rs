//! Someone else's Rust library, which allocates and unwinds with its own runtime.

#[unsafe(no_mangle)]
pub extern "C" fn other_catches_its_panic(count: usize) -> bool {
    std::panic::set_hook(Box::new(|_| ()));
    std::panic::catch_unwind(|| vec![0_u8; count][count]).is_err()
}
