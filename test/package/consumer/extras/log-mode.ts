// An application in log mode, with its own follower and seals. Prints what it saw.
import { generateKeyPairSync } from 'node:crypto';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Audited, AuditModule, AuditService } from 'nestjs-audit-trail';
import { AuditCdcModule } from 'nestjs-audit-trail/cdc';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { Column, DataSource, type DataSourceOptions, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Audited()
class Crew {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

const optionsIn = (variable: string) => JSON.parse(process.env[variable]!) as DataSourceOptions;

@Module({
  imports: [
    TypeOrmModule.forRoot({ ...optionsIn('ORM_OPTIONS'), entities: [Crew], synchronize: true }),
    TypeOrmModule.forRoot({ ...optionsIn('STORE_OPTIONS'), name: 'audit' }),
    AuditModule.forRoot({ capture: 'log', store: 'audit' }),
    AuditCdcModule.forRoot(),
    AuditSealModule.forRoot({ privateKey: generateKeyPairSync('ed25519').privateKey }),
  ],
})
class AppModule {}

async function main(): Promise<void> {
  const app = await NestFactory.createApplicationContext(AppModule, { logger: ['error'] });
  const [{ manager }, audit] = [app.get(DataSource), app.get(AuditService)];
  await audit.as('ann', async () => {
    await manager.save(Crew, { name: 'Ops' });
    await manager.delete(Crew, 1);
  });
  const past = await audit.at(Crew, 1, { version: 1 });
  const { items } = await audit.history(Crew, 1);
  console.log(`${items.map(({ action, actor }) => `${action} by ${actor?.id}`).join(', ')}: ${past?.name}`);
  await app.get(SealService).seal();
  await audit.erase({ actor: 'ann' });
  const { ok, erased } = await app.get(SealService).verify();
  console.log(ok, erased);
  await app.close();
}

void main();
