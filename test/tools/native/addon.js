// A stand-in for tfjs_binding.node, the addon through which tfjs-node calls libtensorflow.
// A private TensorFlow.js, on its plain JavaScript backend, does the arithmetic.
import { readFileSync } from "node:fs";
import { compileFunction } from "node:vm";

const DTYPES = { TF_FLOAT: 1, TF_INT32: 3, TF_STRING: 7, TF_COMPLEX64: 8, TF_INT64: 9, TF_BOOL: 10 };
const NAMES = { [DTYPES.TF_FLOAT]: "float32", [DTYPES.TF_INT32]: "int32", [DTYPES.TF_BOOL]: "bool" };

/** With a `global` of its own it has an engine of its own, apart from the one under test. */
function loadPrivately(require) {
  const exports = {};
  const code = readFileSync(require.resolve("@tensorflow/tfjs/dist/tf.es2017.js"), "utf8");
  compileFunction(code, ["exports", "module", "require", "global"])(exports, {}, require, {});
  exports.enableProdMode();
  return exports;
}

/** TensorFlow's operations, by name. Each takes its input tensors and its attributes. */
function operationsOn(tf) {
  const list = (tensor) => tensor.arraySync();
  const plain = (name) => (inputs) => tf[name](...inputs);
  const listed = (name) => (inputs) => tf[name](inputs[0], ...inputs.slice(1).map(list));
  const reduction = (name) => (inputs, attrs) => tf[name](inputs[0], list(inputs[1]), attrs.keep_dims);
  const named = (wrap, names) =>
    Object.fromEntries(names.split(" ").map((op) => [op, wrap(op[0].toLowerCase() + op.slice(1))]));
  return {
    ...named(plain, "Add Sub Mul Neg Square Sqrt Elu Relu Greater ZerosLike OnesLike"),
    ...named(listed, "Reshape Slice Transpose Tile ExpandDims"),
    ...named(reduction, "Sum Min Max"),
    RealDiv: plain("div"),
    IsNan: plain("isNaN"),
    Select: plain("where"),
    SplitV: listed("split"),
    PadV2: listed("pad"),
    AddN: (inputs) => tf.addN(inputs),
    BatchMatMulV2: ([a, b], attrs) => tf.matMul(a, b, attrs.adj_x, attrs.adj_y),
    Cast: ([x], attrs) => tf.cast(x, NAMES[attrs.DstT]),
    ConcatV2: (inputs) => tf.concat(inputs.slice(0, -1), list(inputs.at(-1))),
    EluGrad: ([upstream, y]) => tf.mul(upstream, tf.add(tf.minimum(y, 0), 1)),
    Fill: ([shape, value]) => tf.fill(list(shape), list(value), value.dtype),
    Pack: (inputs, attrs) => tf.stack(inputs, attrs.axis),
    Unpack: ([x], attrs) => tf.unstack(x, attrs.axis),
  };
}

/** `require` is tfjs-node's. A `fault` is "none", "start", "throw" or "miscalculate". */
export function createAddon(require, fault) {
  const tf = loadPrivately(require);
  const operations = operationsOn(tf);
  if (fault === "miscalculate") operations.BatchMatMulV2 = ([a, b]) => tf.mul(a, b);
  const tensors = new Map();
  let lastId = 0;
  const hold = (tensor) => {
    tensors.set(++lastId, tensor);
    return lastId;
  };
  return {
    ...DTYPES,
    isUsingGpuDevice() {
      if (fault === "start") throw new Error("No device");
      return false;
    },
    createTensor: (shape, dtype, values) => hold(tf.tensor(values.slice(), shape, NAMES[dtype])),
    tensorDataSync: (id) => tensors.get(id).dataSync().slice(),
    deleteTensor(id) {
      tensors.get(id).dispose();
      tensors.delete(id);
    },
    executeOp(name, attributes, ids) {
      if (fault === "throw") throw new Error("Out of device memory\nand a second line");
      if (!operations[name]) throw new Error(`The mock addon lacks ${name}: add it to ${import.meta.url}`);
      const inputs = ids.map((id) => tensors.get(id));
      const attrs = Object.fromEntries(attributes.map((attribute) => [attribute.name, attribute.value]));
      // An operation may return its input, which has a life of its own.
      return tf
        .tidy(() => [operations[name](inputs, attrs)].flat().map((output) => tf.clone(output)))
        .map((output) => ({
          id: hold(output),
          shape: output.shape,
          dtype: Number(Object.keys(NAMES).find((dtype) => NAMES[dtype] === output.dtype)),
        }));
    },
  };
}
