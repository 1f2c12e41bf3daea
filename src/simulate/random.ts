/** Numbers between 0 and 1, but never either, the same for the same seed: Doty-Humphrey's sfc32. */
export function uniformDeviates(seed: number): () => number {
  let [a, b, c, counter] = [0, seed | 0, Math.floor(seed / 2 ** 32), 1];
  const uniform = (): number => {
    const sum = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return ((sum >>> 0) + 0.5) / 2 ** 32;
  };
  // Seeds that differ in one bit need a few rounds to part ways.
  for (let round = 0; round < 16; round++) uniform();
  return uniform;
}

/** Standard normal numbers, by the Box–Muller transform. */
export function normalDeviates(seed: number): () => number {
  const uniform = uniformDeviates(seed);
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
