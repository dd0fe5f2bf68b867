import Rapier from "@dimforge/rapier3d-compat";
import { waveSpeed } from "../../../dist/plugin/asset/material.js";
import { FRAME, FRICTION, MATERIAL, POKE, probeGrid, sharePoke } from "../cube.js";
import { createLattice, updateSurface } from "./lattice.js";

await Rapier.init();

/** The material has no damping but the linear one that all engines get. */
const LEAST_DAMPING_RATIO = 0.001;

const vector = ([x, y, z]) => ({ x, y, z });

/** Rapier's default cells, and its cheapest, are springs along the edges and a volume constraint. */
function describeCells(description, { edges, spacing }, cells, stiffness) {
  if (cells === "springs") {
    const frequency = (0.2 * waveSpeed(MATERIAL) * Math.sqrt(stiffness)) / spacing;
    return description
      .setEdges(edges.flatMap(({ ends }) => ends))
      .setSoftness(frequency, LEAST_DAMPING_RATIO);
  }
  const material = new Rapier.SoftBodyMaterial();
  material.youngModulus = stiffness * MATERIAL.youngsModulus;
  material.poissonRatio = MATERIAL.poissonRatio;
  material.elasticDampingRatio = 0;
  return description.setMaterial(material).setCellModel(Rapier.SoftBodyCellModel.Corotational);
}

/** `cells` is "springs" or "corotational". */
export function rapier(side, cells = "springs") {
  const lattice = createLattice(side);
  return {
    family: "Rapier",
    detail: `${(side ** 3).toLocaleString("en")} vertices, ${cells}`,
    create({ pinned, places, gravity, stiffness, damping }) {
      const world = new Rapier.World(vector(gravity));
      world.timestep = FRAME;
      if (!pinned)
        world.createCollider(
          Rapier.ColliderDesc.cuboid(50, 1, 50).setTranslation(0, -1, 0).setFriction(FRICTION),
        );
      const bodies = places.map((place) => {
        const description = new Rapier.SoftBodyDesc(lattice.positions)
          .setCells(lattice.tetrahedra.flat())
          .setSurface(lattice.faces.flat())
          .setMasses(lattice.masses)
          .setLinearDamping(damping)
          .setTranslation(vector(place))
          .setCanSleep(false);
        describeCells(description, lattice, cells, stiffness);
        if (pinned) description.setPinnedParticles(lattice.bottom).setNoSurfaceCollider();
        else description.setSurfaceCollider(Rapier.ColliderDesc.ball(1).setFriction(FRICTION));
        return { body: world.createSoftBody(description), surface: structuredClone(lattice.mesh) };
      });
      let pushes = [];
      return {
        poke(index, poke) {
          const { body } = bodies[index];
          for (const { index, share } of sharePoke(poke, side))
            body.addParticleForce(
              index,
              vector(poke.impulse.map((value) => (share * value) / (POKE.frames * FRAME))),
              true,
            );
          pushes.push({ body, framesLeft: POKE.frames });
        },
        step() {
          world.step();
          for (const push of pushes) if (--push.framesLeft === 0) push.body.resetForces(true);
          pushes = pushes.filter((push) => push.framesLeft > 0);
        },
        updateVertices() {
          for (const { body, surface } of bodies)
            updateSurface(lattice.mesh, body.particlePositions(), 3, surface);
        },
        probe: (index = 0) => probeGrid(bodies[index].body.particlePositions(), side),
        dispose: () => world.free(),
      };
    },
  };
}
