import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { writeAndRead } from './app.js';

void writeAndRead().then((seen) => deepStrictEqual(seen, JSON.parse(readFileSync('expected.json', 'utf8'))));
