// `nest new` sets up @nestjs/observe, whose `instrument` option puts a proxy around every provider.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule, AuditService, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { describeOnEach, freshDatabase } from '../support/databases.js';
import { Article, newsroom } from '../support/newsroom.js';

const instanceDecorator = (instance) =>
  /DataSource|Manager|Audit/.test(instance?.constructor?.name) ? new Proxy(instance, {}) : instance;

describeOnEach('with a proxy around the providers', (kind) => {
  it('gives each write its actor and stamps, and each event its transaction', async () => {
    const { options } = await freshDatabase(kind);
    @Module({
      imports: [
        TypeOrmModule.forRoot({ ...options, ...newsroom, synchronize: true }),
        AuditModule.forRoot(),
        AuditModule.forFeature([Article]),
      ],
    })
    class AppModule {}
    const app = await NestFactory.createApplicationContext(AppModule, {
      instrument: { instanceDecorator },
      logger: false,
      abortOnError: false,
    });
    onTestFinished(() => app.close());
    const [audit, dataSource] = [app.get(AuditService), app.get(DataSource)];
    const articles = app.get(getAuditedRepositoryToken(Article));
    expect(dataSource).not.toBe(dataSource.manager.connection);

    await audit.as('ann', () => dataSource.manager.save(Article, { title: 'a' }));
    await audit.as('bob', () => dataSource.transaction((manager) => manager.insert(Article, { title: 'b' })));
    await audit.as('cy', () =>
      dataSource.createQueryBuilder().insert().into(Article).values({ title: 'c' }).execute(),
    );
    await articles.saveAs('di', { title: 'd' });
    const failing = dataSource.transaction(async (manager) => {
      await audit.log('viewed', { type: Article, id: 1 });
      expect((await audit.history(Article, 2, { manager })).items).toHaveLength(1);
      throw new Error('Rolled back');
    });
    await expect(failing).rejects.toThrow('Rolled back');

    const names = ['ann', 'bob', 'cy', 'di'];
    expect((await audit.find({ order: 'asc' })).items.map(({ actor }) => actor?.id)).toEqual(names);
    expect((await articles.find({ order: { id: 'asc' } })).map(({ createdBy }) => createdBy)).toEqual(names);
    expect((await audit.status()).warnings).toEqual([]);
  });
});
