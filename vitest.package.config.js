import { project, shared } from './vitest.config.js';

const test = { include: ['test/package/*.spec.ts'], testTimeout: 300_000, hookTimeout: 900_000 };

export default { test: { ...shared, projects: [project('package', test)] } };
