import { readAssetFile } from "../io/asset-file.js";
import { inspectMesh } from "../mesh/inspect-mesh.js";
import { isMeshPath, readMesh } from "../mesh/read-mesh.js";

/** A mesh's measurements, or an asset's metadata. */
export async function inspect(path: string, nodes?: string[]): Promise<object> {
  if (isMeshPath(path)) return inspectMesh(await readMesh(path, { nodes }));
  const { info, layers, points, cubature, surface, file } = await readAssetFile(path);
  return {
    ...info,
    mass: info.volume * info.material.density,
    bytes: file?.length,
    layerSizes: layers.flatMap((layer, i) => (i === 0 ? [layer.inputs, layer.outputs] : layer.outputs)),
    materialPoints: points.length / 3,
    cubaturePoints: cubature?.weights.length,
    contactSamples: surface && surface.positions.length / 3,
  };
}

/** One fact a line, with numbers cut to four digits and long lists to their length. */
export function formatFacts(facts: object): string {
  const shorten = (_: string, value: unknown): unknown => {
    if (Array.isArray(value) && value.length > 12) return `${value.length} values`;
    return typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
  };
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return known.map(([name, value]) => `${name.padEnd(16)} ${JSON.stringify(value, shorten)}`).join("\n");
}
