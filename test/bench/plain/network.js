/** A network with forward-mode tangents in plain code. A point is four rows: its value and three derivatives. */
export function plainNetwork(layers) {
  const outputs = layers.map((layer) => new Float32Array(4 * layer.outputs));
  // With a neuron's weights in one row, its four sums stay in registers.
  const transposed = layers.map(({ inputs, outputs, weights }) =>
    weights.map((_, at) => weights[(at % inputs) * outputs + Math.floor(at / inputs)]),
  );
  return (input) => {
    for (let depth = 0; depth < layers.length; depth++) {
      const { inputs, outputs: width, biases } = layers[depth];
      const weights = transposed[depth];
      const output = outputs[depth];
      for (let neuron = 0; neuron < width; neuron++) {
        let value = biases[neuron], x = 0, y = 0, z = 0; // prettier-ignore
        for (let i = 0; i < inputs; i++) {
          const weight = weights[neuron * inputs + i];
          value += weight * input[i];
          x += weight * input[inputs + i];
          y += weight * input[2 * inputs + i];
          z += weight * input[3 * inputs + i];
        }
        const isLinear = value > 0 || depth === layers.length - 1;
        const slope = isLinear ? 1 : Math.exp(value);
        output[neuron] = isLinear ? value : slope - 1;
        output[width + neuron] = slope * x;
        output[2 * width + neuron] = slope * y;
        output[3 * width + neuron] = slope * z;
      }
      input = output;
    }
    return input;
  };
}
