import { randomUUID } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { AuditService } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { hashPassword } from '../auth/passwords.js';
import { User } from '../users/user.entity.js';
import { backdate } from './backdate.js';
import { type Step, tellStory } from './story.js';

/** The password of all seeded users. */
export const SAMPLE_PASSWORD = 'newsroom';

const DAY_MS = 86_400_000;

/** Gives an empty database four weeks of history. */
@Injectable()
export class Seeder implements OnModuleInit {
  constructor(
    private readonly dataSource: DataSource,
    private readonly audit: AuditService,
  ) {}

  async onModuleInit(): Promise<void> {
    const { dataSource, audit } = this;
    if (await dataSource.manager.exists(User)) return;
    const [now, times] = [Date.now(), new Map<string, Date>()];
    const step: Step = (daysAgo, user, reason, write) => {
      const [requestId, time] = [randomUUID(), new Date(now - daysAgo * DAY_MS)];
      times.set(requestId, time);
      return audit.as(user, () => audit.with({ reason, requestId }, () => write(time)));
    };
    const passwordHash = await hashPassword(SAMPLE_PASSWORD);
    await dataSource.transaction((manager) => tellStory({ manager, audit, step, passwordHash }));
    await backdate(dataSource, times);
  }
}
