import { execFileSync } from 'node:child_process';

/** Parses with Python's reader, which shares no mistake with our writer. */
export const parseCsv = (input: Buffer, delimiter = ','): string[][] =>
  JSON.parse(
    execFileSync(
      'python3',
      [
        '-c',
        `import csv,io,json,sys; print(json.dumps(list(csv.reader(io.TextIOWrapper(sys.stdin.buffer, 'utf-8-sig', newline=''), delimiter=sys.argv[1]))))`,
        delimiter,
      ],
      { input, encoding: 'utf8' },
    ),
  );
