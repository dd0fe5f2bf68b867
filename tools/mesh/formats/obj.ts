import { decodeText } from "../../io/text.js";
import type { TriangleMesh } from "../../../plugin/builder/mesh/types.js";
import { checkCount } from "./limits.js";
import { forEachLine, pushCoordinates } from "./lines.js";
import type { NameFilter } from "./names.js";
import { triangulate } from "./polygon.js";

const MAX_CORNERS = 10_000;

/** A face's corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`. It counts from 1, or back from the latest vertex. */
function parseCorner(word: string, vertexCount: number): number {
  const index = /^[+-]?\d+(\/|$)/.test(word) ? parseInt(word, 10) : 0;
  if (index === 0 || index < -vertexCount) throw new Error(`"${word.slice(0, 40)}" is not a vertex's number`);
  return index > 0 ? index - 1 : vertexCount + index;
}

/** Reads Wavefront OBJ. Objects and groups are its named parts. */
export function readObj(bytes: Uint8Array, filter: NameFilter): TriangleMesh {
  const positions: number[] = [];
  const faces: number[][] = [];
  let triangleCount = 0;
  let object = "";
  let isWanted = filter.accepts();

  forEachLine(decodeText(bytes), (line) => {
    const words = line
      .split(/\s#/, 1)[0]
      .trimEnd()
      .split(/\s+/, MAX_CORNERS + 2);
    const keyword = words[0].toLowerCase();
    if (keyword === "v") {
      pushCoordinates(words, positions);
      checkCount("vertices", positions.length / 3);
    } else if (keyword === "f" && isWanted) {
      const face = words.slice(1).map((word) => parseCorner(word, positions.length / 3));
      if (face.length < 3) throw new Error("a face needs three vertices; the file may be truncated");
      if (face.length > MAX_CORNERS) throw new Error(`a face has more than ${MAX_CORNERS} vertices`);
      checkCount("triangles", (triangleCount += face.length - 2));
      faces.push(face);
    } else if (keyword === "o") {
      object = line.slice(1);
      isWanted = filter.accepts(object);
    } else if (keyword === "g") {
      isWanted = filter.accepts(object, line.slice(1), ...words.slice(1));
    }
  });

  const vertexCount = positions.length / 3;
  const triangles = faces.flatMap((face) => {
    const missing = face.find((vertex) => vertex >= vertexCount);
    if (missing === undefined) return triangulate(face, positions);
    throw new Error(`a face uses vertex ${missing + 1}, but there are only ${vertexCount}`);
  });
  return { positions: Float32Array.from(positions), triangles: Uint32Array.from(triangles) };
}
