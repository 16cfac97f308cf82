import { messageOf } from '../../errors/audit.error.js';
import { followerState, type FollowerStatus, NOT_SET_UP } from '../../database/positions/follower-status.js';
import type { Connections } from './connect/connections.js';

/** Reads the follower's status from the store. If the source is given, its position and lag are checked too. */
export async function statusOf(connections: Connections): Promise<FollowerStatus> {
  const row = await connections.connectAndReadRow();
  if (!row?.position) return structuredClone(NOT_SET_UP);
  const { store, options } = connections;
  const { status } = (await followerState(store.dialect, (sql) => store.dataSource.query(sql)))!;
  if (!options.source && !options.dataSource) return status;
  try {
    const { log } = await connections.capture(row.stored, row.known);
    if (status.state !== 'running') await log.checkPosition(row.position);
    const { lagBytes, retainedBytes } = await log.measure(row.position);
    return { ...status, retainedBytes, lag: { ...status.lag, bytes: status.lag.bytes ?? lagBytes } };
  } catch (error) {
    return { ...status, problems: [...status.problems, messageOf(error)] };
  }
}
