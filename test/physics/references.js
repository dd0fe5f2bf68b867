// The fixtures, and what the scenes are checked against.
import { readFileSync } from "node:fs";
import { fullOrderSquash } from "./full-order-drop.js";

const read = (name) => readFileSync(new URL(`fixtures/${name}.onnx`, import.meta.url));

export const assets = { cube: read("cube"), block: read("block"), sphere: read("sphere") };
export const references = { fullOrderSquash: (height) => fullOrderSquash(assets.cube, height) };
