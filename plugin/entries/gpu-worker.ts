// Solves the default worker's elastic problems on WebGPU.
import { expose } from "comlink";
import { WebGpuElasticDevice } from "../gpu/cubature/elastic-device.js";
import { Devices } from "../gpu/devices.js";

expose(new WebGpuElasticDevice(new Devices()));
