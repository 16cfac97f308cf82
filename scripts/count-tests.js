// Adds up Vitest's JSON reports.
import { readFileSync } from 'node:fs';

const files = process.argv.slice(2).flatMap((path) => JSON.parse(readFileSync(path, 'utf8')).testResults);
const count = (status, tests) => tests.filter((test) => test.status === status).length;
const tests = files.flatMap((file) => file.assertionResults);
// A file that cannot load, or whose set-up fails, has no failed test to count.
const broken = files.filter(
  (file) => file.status === 'failed' && count('failed', file.assertionResults) === 0,
);

console.log(`${count('passed', tests)} passed, ${count('failed', tests) + broken.length} failed`);
