import { PbfReader } from "pbf";

export interface RawTensor {
  elementType: number;
  shape: number[];
  bytes: Uint8Array;
}

/** The parts of an ONNX ModelProto that an asset needs. */
export interface RawModel {
  metadata: Map<string, string>;
  initializers: Map<string, RawTensor>;
}

const LENGTH_DELIMITED = 2;

/** Calls `visit` with each varint and each length-delimited field of a message. Throws if one overruns it. */
export function readFields(
  bytes: Uint8Array,
  visit: (field: number, value: number | Uint8Array) => void,
): void {
  const reader = new PbfReader(bytes);
  while (reader.pos < bytes.length) {
    const key = reader.readVarint();
    if ((key & 7) === LENGTH_DELIMITED) {
      const length = reader.readVarint();
      visit(key >>> 3, bytes.subarray(reader.pos, (reader.pos += length)));
    } else if ((key & 7) === 0) {
      visit(key >>> 3, reader.readVarint());
    } else {
      reader.skip(key);
    }
    if (!(reader.pos <= bytes.length)) throw new Error("a field runs past the end");
  }
}

const text = (value: number | Uint8Array): string =>
  typeof value === "number" ? "" : new TextDecoder().decode(value);

function readTensor(message: Uint8Array): [string, RawTensor] {
  let name = "";
  const tensor: RawTensor = { elementType: 0, shape: [], bytes: new Uint8Array(0) };
  readFields(message, (field, value) => {
    if (field === 8) name = text(value);
    else if (typeof value === "number") {
      if (field === 1) tensor.shape.push(value);
      if (field === 2) tensor.elementType = value;
    } else if (field === 1) {
      for (const reader = new PbfReader(value); reader.pos < value.length;)
        tensor.shape.push(reader.readVarint());
    } else if (field === 9 || field === 4) {
      // Packed float_data has the same bytes as raw_data.
      tensor.bytes = value;
    }
  });
  return [name, tensor];
}

export function readOnnx(file: Uint8Array): RawModel {
  const model: RawModel = { metadata: new Map(), initializers: new Map() };
  readFields(file, (field, value) => {
    if (typeof value === "number") return;
    if (field === 7) {
      readFields(value, (graphField, tensor) => {
        if (graphField === 5 && typeof tensor !== "number") model.initializers.set(...readTensor(tensor));
      });
    } else if (field === 14) {
      const entry = ["", ""];
      readFields(value, (entryField, part) => (entry[entryField === 1 ? 0 : 1] = text(part)));
      model.metadata.set(entry[0], entry[1]);
    }
  });
  return model;
}
