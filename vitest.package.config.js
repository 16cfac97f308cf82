import config from './vitest.config.js';

export default {
  ...config,
  test: {
    ...config.test,
    include: ['test/package/*.spec.ts'],
    exclude: [],
    testTimeout: 300_000,
    hookTimeout: 900_000,
  },
};
