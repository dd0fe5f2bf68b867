/** Writes the messages of onnx.proto that an asset uses. The numbers are that schema's field numbers. */
import { PbfWriter } from "pbf";
import { ELEMENT_TYPES } from "../../asset/format.js";
import { readFields } from "../../asset/onnx-reader.js";
import type { Port } from "../../asset/ports.js";

export interface Tensor {
  name: string;
  shape: number[];
  values: Float32Array | Int8Array | Uint16Array | Int16Array | BigInt64Array;
}

export interface Node {
  operator: string;
  inputs: string[];
  output: string;
  /** Only lists of integers and single integers are needed. */
  attributes?: Record<string, number | number[]>;
}

export interface Graph {
  nodes: Node[];
  initializers: Tensor[];
  inputs: Port[];
  outputs: Port[];
}

type Field = [field: number, value: number | string | Uint8Array | Field[]];

const IR_VERSION = 8;
const OPSET = 17;

function encode(fields: Field[]): Uint8Array {
  const writer = new PbfWriter();
  for (const [field, value] of fields) {
    if (typeof value === "number") writer.writeVarintField(field, value);
    else if (typeof value === "string") writer.writeStringField(field, value);
    else writer.writeBytesField(field, value instanceof Uint8Array ? value : encode(value));
  }
  return writer.finish();
}

const repeated = (field: number, values: Field[1][]): Field[] => values.map((value) => [field, value]);

function tensorMessage({ name, shape, values }: Tensor): Field[] {
  const type = Object.entries(ELEMENT_TYPES).find(([, Elements]) => values instanceof Elements)?.[0];
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  return [...repeated(1, shape), [2, Number(type)], [8, name], [9, bytes]]; // prettier-ignore
}

function attributeMessage([name, value]: [string, number | number[]]): Field[] {
  return Array.isArray(value) ? [[1, name], ...repeated(8, value), [20, 7]] : [[1, name], [3, value], [20, 2]]; // prettier-ignore
}

function nodeMessage({ operator, inputs, output, attributes = {} }: Node): Field[] {
  return [...repeated(1, inputs), [2, output], [4, operator], ...repeated(5, Object.entries(attributes).map(attributeMessage))]; // prettier-ignore
}

function portMessage([name, shape]: Port): Field[] {
  const dimensions = shape.map((length): Field[] => [[typeof length === "number" ? 1 : 2, length]]);
  return [[1, name], [2, [[1, [[1, 1], [2, repeated(1, dimensions)]]]]]]; // prettier-ignore
}

export function encodeModel({ nodes, initializers, inputs, outputs }: Graph): Uint8Array {
  const graph: Field[] = [
    ...repeated(1, nodes.map(nodeMessage)),
    [2, "decoder"],
    ...repeated(5, initializers.map(tensorMessage)),
    ...repeated(11, inputs.map(portMessage)),
    ...repeated(12, outputs.map(portMessage)),
  ];
  return encode([[1, IR_VERSION], [2, "babylon-deformable"], [7, graph], [8, [[1, ""], [2, OPSET]]]]); // prettier-ignore
}

function concatenate(first: Uint8Array, second: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(first.length + second.length);
  bytes.set(first);
  bytes.set(second, first.length);
  return bytes;
}

/** Adds initializers and one metadata entry to any model, keeping all else that it holds. */
export function extendModel(
  model: Uint8Array,
  initializers: Tensor[],
  key: string,
  value: string,
): Uint8Array {
  const fields: Field[] = [];
  const added = encode(repeated(5, initializers.map(tensorMessage)));
  readFields(model, (field, content) => {
    fields.push([field, field === 7 && typeof content !== "number" ? concatenate(content, added) : content]);
  });
  return encode([...fields, [14, [[1, key], [2, value]]]]); // prettier-ignore
}
