import { decodeText } from "../../io/text.js";
import type { TriangleMesh } from "../../../plugin/builder/mesh/types.js";
import { checkCount } from "./limits.js";
import { forEachLine, pushCoordinates } from "./lines.js";
import type { NameFilter } from "./names.js";

/** A binary file is 80 free bytes and a count, then for each facet a normal, three vertices and two bytes. */
const HEADER_BYTES = 84;
const FACET_BYTES = 50;
const NORMAL_BYTES = 12;

function readBinary(view: DataView): Float32Array {
  if (view.byteLength < HEADER_BYTES) throw new Error("it is too short to be an STL file");
  const count = view.getUint32(HEADER_BYTES - 4, true);
  const present = Math.floor((view.byteLength - HEADER_BYTES) / FACET_BYTES);
  if (count > present) {
    throw new Error(
      `it is truncated or not STL: its header counts ${count} triangles, and ${present} follow`,
    );
  }
  checkCount("triangles", count);
  return new Float32Array(9 * count).map((_, i) =>
    view.getFloat32(HEADER_BYTES + Math.floor(i / 9) * FACET_BYTES + NORMAL_BYTES + 4 * (i % 9), true),
  );
}

function readAscii(text: string, filter: NameFilter): Float32Array {
  const positions: number[] = [];
  let facet: number[] = [];
  let isWanted = true;
  let isOpen = false;
  forEachLine(text, (line) => {
    const words = line.split(/\s+/, 4);
    const keyword = words[0].toLowerCase();
    if (keyword === "solid") {
      isWanted = filter.accepts(line.slice(keyword.length));
      isOpen = true;
    } else if (keyword === "vertex") {
      pushCoordinates(words, facet);
      if (facet.length > 9) throw new Error("a facet has more than three vertices");
    } else if (keyword === "endloop") {
      if (facet.length < 9) throw new Error("a facet has fewer than three vertices");
      if (isWanted) positions.push(...facet);
      checkCount("triangles", positions.length / 9);
      facet = [];
    } else if (/^end\s*solid/i.test(line)) {
      isOpen = false;
    }
  });
  if (isOpen || facet.length > 0) throw new Error('it is truncated: there is no "endsolid"');
  return Float32Array.from(positions);
}

/** A binary header may start with "solid" too, but the numbers after it hold control characters. */
function isAscii(bytes: Uint8Array): boolean {
  const head = decodeText(bytes.subarray(0, 512));
  const hasControls = [...head].some((character) => character < "\t");
  return !hasControls && /^\s*solid/im.test(head.replace(/^\W+/, ""));
}

/** Reads STL, ASCII or binary. The solids of an ASCII file are its named parts. */
export function readStl(bytes: Uint8Array, filter: NameFilter): TriangleMesh {
  const positions = isAscii(bytes)
    ? readAscii(decodeText(bytes), filter)
    : readBinary(new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  return { positions, triangles: new Uint32Array(positions.length / 3).map((_, i) => i) };
}
