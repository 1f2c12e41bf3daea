/** The kernel as a compiled `WebAssembly.Module`, in runtimes that import .wasm files so. Give it to a solver as `module`. */
declare const kernel: object;
export default kernel;
