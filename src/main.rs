fn main() -> std::process::ExitCode {
    atms::main()
}
