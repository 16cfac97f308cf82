/** A place in the binlog. The store keeps it as `file:offset createdAt`. */
export interface BinlogPosition {
  readonly file: string;
  readonly offset: number;
  /** When the file was begun. It tells a file of the same name from another server, or from after a RESET MASTER. */
  readonly createdAt: number;
}

export const positionText = ({ file, offset, createdAt }: BinlogPosition): string =>
  `${file}:${offset} ${createdAt}`;

export function parsePosition(text: string): BinlogPosition {
  const [, file = '', offset, createdAt] = /^(.*):(\d+) (\d+)$/.exec(text) ?? [];
  return { file, offset: Number(offset), createdAt: Number(createdAt) };
}
