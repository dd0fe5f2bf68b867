import { table } from "../figures.js";
import { EXPERIMENTS, loadModel, SAMPLES, SCHEMES, scoreScheme, truthFor } from "./experiments.js";
import { tracerScore } from "./tracers.js";

const PAPER_TRACERS = 2.04;

export const errors = ({ positionErrorPercent, displacementErrorPercent }) =>
  `${positionErrorPercent.toFixed(2)} (${displacementErrorPercent.toFixed(1)})`;

export const decoderOf = ({ info }) => `\`${info.decoder}\`, r = ${info.latentSize}`;

const beside = (paper, score) =>
  score.positionErrorPercent <= paper ? errors(score) : `${errors(score)} **miss**`;

/** One experiment: every scheme and sample count, with both decoders. */
export async function experimentTable(name, { pool }) {
  const experiment = EXPERIMENTS[name];
  const assets = await Promise.all([experiment.model, `${experiment.model}-factored`].map(loadModel));
  // The two recipes differ only in their decoders, so they share their full-order runs.
  const truth = await truthFor(pool, assets[0], experiment);
  const cells = SCHEMES.flatMap((scheme, i) =>
    SAMPLES.map(async (samples, j) => {
      const paper = experiment.paper[i][j];
      const scores = await Promise.all(
        assets.map((asset) =>
          scoreScheme(pool, asset, truth, { ...scheme, samples, resolution: experiment.resolution }),
        ),
      );
      return [scheme.name, samples, paper.toFixed(2), ...scores.map((score) => beside(paper, score))];
    }),
  );
  const rows = await Promise.all(cells);
  if (experiment.resolution)
    rows.push(["Tracer particles (baseline)", "", PAPER_TRACERS, errors(tracerScore(assets[0], truth)), ""]);
  return [table(["Scheme", "Samples", "Paper", ...assets.map(decoderOf)], rows)];
}
