/** Odd multipliers, one for each 32-bit lane. */
const MULTIPLIERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f];

/**
 * A 128-bit multiply-and-rotate hash of plain data, typed arrays included, whatever the order of its keys. It is no
 * defence against forgery. `crypto.subtle` would be, but a page that is served without TLS does not have it.
 */
export function digest(data: unknown): string {
  const arrays: ArrayBufferView[] = [];
  const outline = JSON.stringify(data, (_, value: unknown) => {
    if (ArrayBuffer.isView(value))
      return `${arrays.push(value)} ${value.constructor.name} ${value.byteLength}`;
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
  const lanes = Int32Array.from(MULTIPLIERS);
  for (const { buffer, byteOffset, byteLength } of [new TextEncoder().encode(outline), ...arrays]) {
    const words = new Int32Array(Math.ceil(byteLength / 4));
    new Uint8Array(words.buffer).set(new Uint8Array(buffer, byteOffset, byteLength));
    for (let lane = 0; lane < lanes.length; lane++) {
      const multiplier = MULTIPLIERS[lane] | 0;
      let hash = lanes[lane];
      for (let i = 0; i < words.length; i++) {
        hash = Math.imul(hash ^ words[i], multiplier);
        // The second product spreads a change of a word's top bit, a float's sign, which the first cannot.
        hash = Math.imul((hash << 15) | (hash >>> 17), multiplier);
      }
      lanes[lane] = hash;
    }
  }
  return Array.from(lanes, (hash) => (hash >>> 0).toString(16).padStart(8, "0")).join("");
}
