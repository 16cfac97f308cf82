// The subpaths that need an optional peer. Prints what it saw.
import { randomUUID } from 'node:crypto';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Redis } from 'ioredis';
import { Audited, AuditModule, AuditProcessor, AuditRelay, AuditService } from 'nestjs-audit-trail';
import { AuditFeedModule, Feed, FeedService } from 'nestjs-audit-trail/feed';
import { AuditMetricsModule } from 'nestjs-audit-trail/metrics';
import { RedisStreamProcessor } from 'nestjs-audit-trail/redis';
import { register } from 'prom-client';
import {
  Column,
  DataSource,
  type DataSourceOptions,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';

@Entity()
@Audited()
@Feed({ ttl: '1h', store: { only: ['name'] }, if: (team: Team) => team.name !== 'Secret' })
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
@Feed({ target: 'team', store: { target: ['name'] } })
class Cheer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @ManyToOne(() => Team) team!: Team;
}

const prefix = `${randomUUID()}:`;
const redis = new Redis(process.env.REDIS_URL!);

@AuditProcessor({ name: 'stream' })
class ToStream extends RedisStreamProcessor {
  constructor() {
    super(redis, { stream: `${prefix}stream` });
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({
      ...(JSON.parse(process.env.ORM_OPTIONS!) as DataSourceOptions),
      entities: [Team, Cheer],
      synchronize: true,
    }),
    AuditFeedModule.forRoot({ redis: process.env.REDIS_URL!, prefix }),
    AuditMetricsModule.forRoot(),
    AuditModule.forRoot(),
  ],
  providers: [ToStream],
})
class AppModule {}

async function main(): Promise<void> {
  const app = await NestFactory.createApplicationContext(AppModule, { logger: ['error', 'warn'] });
  const [{ manager }, feed] = [app.get(DataSource), app.get(FeedService)];
  await app.get(AuditService).as('ann', async () => {
    const [team] = await manager.save(Team, [{ name: 'Ops' }, { name: 'Secret' }]);
    await manager.save(Cheer, { text: 'Go', team });
    await manager.save(Cheer, { id: 1, text: 'Go on' });
    await manager.remove(await manager.find(Cheer));
  });
  await app.get(AuditRelay).caughtUp();
  while ((await feed.by('ann')).items.length < 4);
  const items = await feed.load((await feed.by('ann')).items);
  console.log(
    items
      .map(({ action, subject, target }) =>
        [action, subject.type, target?.attributes.name, subject.entity?.name].join(),
      )
      .sort()
      .join(' '),
  );
  console.log(
    await redis.xlen(`${prefix}stream`),
    /^audit_entries_total.*/m.exec(await register.metrics())?.[0],
  );
  await app.close();
  redis.disconnect();
}

void main();
