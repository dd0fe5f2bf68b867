import type { AssetInfo } from "../../plugin/asset/types.js";
import { range } from "../../plugin/math/random.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import type { Comparison } from "../evaluation/compare.js";
import type { Score, Truth } from "../evaluation/score.js";
import { play, type Replay } from "./player.js";
import { escapeHtml, renderPlot } from "./plot.js";

export interface ReportData {
  info: AssetInfo;
  score: Score;
  warnings: string[];
  losses: number[];
  truth: Truth;
  comparisons: Comparison[];
}

const REPLAY_POINTS = 700;
const REPLAY_FRAMES = 40;
const LOSS_POINTS = 100;

const spread = (count: number, limit: number): number[] =>
  range(Math.min(count, limit)).map((i) => Math.floor((i * count) / Math.min(count, limit)));

function replayOf({ info, truth, comparisons }: ReportData, run: number): Replay {
  const { points } = truth;
  const { min, max } = info.bounds;
  const { times, reduced } = comparisons[run];
  const frames = spread(times.length, REPLAY_FRAMES);
  const shown = spread(points.length / 3, REPLAY_POINTS).flatMap((point) => [
    3 * point,
    3 * point + 1,
    3 * point + 2,
  ]);
  const clouds = (displacements: Float32Array): number[][] =>
    frames.map((frame) =>
      shown.map((i) =>
        Number(
          (
            (2 * (points[i] + displacements[frame * points.length + i]) - min[i % 3] - max[i % 3]) /
            sizeOf(info.bounds)
          ).toFixed(2),
        ),
      ),
    );
  return {
    times: frames.map((frame) => times[frame]),
    full: clouds(truth.trials[run].snapshots),
    reduced: clouds(reduced),
  };
}

function plotsOf({ info, losses, truth, comparisons }: ReportData, typical: number): string[] {
  const percentOfSize = (sum: number): number =>
    (100 * Math.sqrt((3 * sum) / truth.points.length)) / sizeOf(info.bounds);
  const overTime = (times: number[], sums: number[]): [number, number][] =>
    times.map((time, i) => [time, percentOfSize(sums[i])]);
  const { times, displacements, errors } = comparisons[typical];
  const axes = { xLabel: "Time (s)", yLabel: "Root mean square (% of size)" };
  const plots = [
    renderPlot({
      title: "The median unseen scenario",
      ...axes,
      series: [
        { name: "displacement", points: overTime(times, displacements) },
        { name: "error", points: overTime(times, errors) },
      ],
    }),
    renderPlot({
      title: "Error in each unseen scenario",
      ...axes,
      series: comparisons.map((run) => ({ points: overTime(run.times, run.errors) })),
    }),
  ];
  if (losses.length === 0) return plots;
  return [
    ...plots,
    renderPlot({
      title: "Training",
      xLabel: "Step",
      yLabel: "Loss",
      logY: true,
      series: [{ points: spread(losses.length, LOSS_POINTS).map((step) => [step, losses[step]]) }],
    }),
  ];
}

/** A bake's report: one HTML file that loads nothing. */
export function renderReport(data: ReportData): string {
  const { info, score, warnings } = data;
  const errorOf = (run: number): number => score.scenarios[run].displacementErrorPercent;
  const ranked = range(score.scenarios.length).sort((a, b) => errorOf(a) - errorOf(b));
  const runs = { Median: ranked[ranked.length >> 1], Best: ranked[0], Worst: ranked[ranked.length - 1] };
  const facts = {
    "Decoder and solver": `${info.decoder}, ${info.solver}, r = ${info.latentSize}`,
    Material: `E = ${info.material.youngsModulus} Pa, ν = ${info.material.poissonRatio}, ${info.material.density} kg/m³, damping ${info.material.damping}/s`,
    "Median displacement error": `${score.medianDisplacementErrorPercent.toFixed(1)}% (standing still scores 100%)`,
    "Position error": `${score.positionErrorPercent.toFixed(2)}%`,
    Recipe: JSON.stringify(info.recipe),
  };
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeHtml(info.name)}: bake report</title>
<style>body{font:15px sans-serif;max-width:1060px;margin:2em auto;padding:0 1em}th{text-align:left;padding-right:1em}canvas,svg{max-width:100%}.warning{color:#b45309}</style>
<h1>${escapeHtml(info.name)}</h1>
${warnings.map((warning) => `<p class="warning">${escapeHtml(warning)}</p>`).join("")}
<table>${Object.entries(facts)
    .map(([name, value]) => `<tr><th>${name}<td>${escapeHtml(value)}`)
    .join("")}</table>
<p><label>Unseen scenario <select>${Object.entries(runs)
    .map(([name, run]) => `<option>${name}: ${errorOf(run).toFixed(1)}% error`)
    .join("")}</select></label> Drag to turn.</p>
<canvas width="1040" height="420"></canvas>
${plotsOf(data, runs.Median).join("\n")}
<script>(${play.toString()})(${JSON.stringify(Object.values(runs).map((run) => replayOf(data, run)))})</script>
</html>
`;
}
