export const MAX_FILE_BYTES = 256 * 2 ** 20;

const MAX_COUNTS = { triangles: 2_000_000, vertices: 6_000_000, nodes: 100_000 };

export function checkCount(kind: keyof typeof MAX_COUNTS, count: number): void {
  if (count <= MAX_COUNTS[kind]) return;
  const limit = MAX_COUNTS[kind].toLocaleString("en-US");
  throw new Error(`it has more than ${limit} ${kind}, which is the limit; bake a simpler version`);
}
