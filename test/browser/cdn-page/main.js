// A page with no bundler. The address says where the package is, and whether Babylon is a global.
const query = new URLSearchParams(location.search);
const babylon = await import("./babylon.js");
if (query.get("babylon") === "global") window.BABYLON = babylon;
const { CreateBox, CreateCylinder, FreeCamera, HavokPlugin, NullEngine, Scene, Vector3 } = babylon;

const scene = new Scene(new NullEngine());
new FreeCamera("camera", new Vector3(0, 0, -3), scene);
const loadPackage = () => import(`${query.get("cdn")}/dist/cdn/index.js`);

window.fixture = {
  scene,
  loadPackage,
  box: (height = 1) => CreateBox("box", { height }, scene),
  cylinder: () => CreateCylinder("cylinder", { diameter: 0.2, height: 0.4, subdivisions: 4 }, scene),

  async enableHavok() {
    const { default: load } = await import("./havok/HavokPhysics_es.js");
    scene.enablePhysics(undefined, new HavokPlugin(true, await load()));
  },

  async attach(mesh, options) {
    const { DeformableBodyBehavior } = await loadPackage();
    const body = new DeformableBodyBehavior({ autoStep: false, ...options });
    mesh.addBehavior(body);
    return body;
  },

  /** Makes a mesh soft and pokes it. Gives the furthest that a vertex has moved, or the error. */
  async poke(mesh, options) {
    try {
      const rest = [...mesh.getVerticesData("position")];
      const body = await this.attach(mesh, options);
      await body.whenReadyAsync();
      body.poke({ point: new Vector3(-1, 1, 0), impulse: new Vector3(body.typicalImpulse, 0, 0) });
      await body.stepAsync(0.1);
      const shown = body.meshes[0].getVerticesData("position");
      return {
        backend: body.backend,
        moved: Math.max(...rest.map((value, i) => Math.abs(value - shown[i]))),
      };
    } catch ({ code, message }) {
      return { code, message };
    }
  },
};
