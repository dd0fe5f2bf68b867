/**
 * Reads a WASM module from the ASCII in which the build embeds it. Base64 spells a repeated run of bytes in three
 * ways, and gzips to a third more than the bytes do; here a byte always has the same spelling.
 *
 * Adding 4 to a byte, modulo 256, makes the commonest ones small. That value is written in base 85: the high digit
 * as character 121 + digit, left out if zero, and then the low one as character 37 + digit.
 */
export function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  let count = 0;
  for (let at = 0; at < text.length; at++) {
    const high = text.charCodeAt(at) > 121 ? text.charCodeAt(at++) - 121 : 0;
    bytes[count++] = 85 * high + (text.charCodeAt(at) - 37) - 4;
  }
  return bytes.subarray(0, count);
}
