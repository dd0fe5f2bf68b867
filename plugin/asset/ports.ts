/** A float tensor's name and shape; a string is a length known only at run time. */
export type Port = [name: string, shape: (number | string)[]];

/** The inputs and outputs of a decoder's graph, for `size` latent coordinates. See docs/onnx.md. */
export const decoderPorts = (
  size: number,
  count: number | string = "N",
): Record<"inputs" | "outputs", Port[]> => ({
  inputs: [["X", [count, 3]], ["q", [size]]], // prettier-ignore
  outputs: [["x", [count, 3]], ["F", [count, 3, 3]], ["dxdq", [count, 3, size]]], // prettier-ignore
});
