import { MAX_ASSET_BYTES, readAsset } from "../../plugin/asset/read-asset.js";
import type { AssetData } from "../../plugin/asset/types.js";
import { readInputFile } from "./files.js";

export async function readAssetFile(path: string): Promise<AssetData> {
  return readAsset(await readInputFile(path, { maxBytes: MAX_ASSET_BYTES, code: "asset-unavailable" }), path);
}
