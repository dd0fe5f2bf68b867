/**
 * `adam` is the paper's. `soap` is Adam run in the eigenbasis of each matrix's gradient covariances (Vyas et al.,
 * "SOAP: Improving and Stabilizing Shampoo using Adam").
 */
export type OptimizerKind = "adam" | "soap";

export interface Training {
  latentSize: number;
  hiddenLayers: number[];
  steps: number;
  optimizer: OptimizerKind;
  /** At the start. It falls to a millionth, as in the paper. */
  learningRate: number;
  /** λ_F and λ_v, for terms that are each divided by the mean square of their data. */
  gradientWeight: number;
  velocityWeight: number;
  seed: number;
}
