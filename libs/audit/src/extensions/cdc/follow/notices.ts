import type { LoggerService } from '@nestjs/common';
import type { FollowerStatus } from '../../../database/positions/follower-status.js';

const MAX_LASTING = 100;

/** A follower's problems and warnings. They outlast a connection, so that each is logged once. */
export class Notices {
  private problems: readonly string[] = [];
  private warnings: readonly string[] = [];
  private settings?: string;
  private readonly lasting = new Set<string>();

  constructor(private readonly logger: LoggerService) {}

  get all(): Pick<FollowerStatus, 'problems' | 'warnings'> {
    return { problems: [...this.problems], warnings: [...this.warnings, ...this.lasting] };
  }

  /** Replaces what the last look at the catalog found. */
  surveyed(problems: readonly string[], warnings: readonly string[]): void {
    const logged = new Set([...this.problems, ...this.warnings]);
    for (const message of [...problems, ...warnings]) if (!logged.has(message)) this.logger.warn(message);
    [this.problems, this.warnings] = [problems, warnings];
  }

  /** Drops the added warnings where the settings are others than at the last call, because those may have mended them. */
  useSettings(settings: string): void {
    if (settings !== this.settings) this.lasting.clear();
    this.settings = settings;
  }

  /** Adds a warning that lasts until the follower stops, or newer ones have pushed it out. */
  add(message: string): void {
    if (this.lasting.has(message)) return;
    this.logger.warn(message);
    if (this.lasting.add(message).size > MAX_LASTING) this.lasting.delete([...this.lasting][0]!);
  }
}
