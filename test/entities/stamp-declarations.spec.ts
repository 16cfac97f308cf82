import { CreatedBy, Stamped, UpdatedBy } from 'nestjs-audit-trail';
import { Column, DefaultNamingStrategy, Entity, PrimaryColumn, VersionColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { auditing, id, schema, text } from '../support/schema.js';

class Row {
  @PrimaryColumn('int') id: number;
}

const refusal = (message: RegExp) => ({
  name: 'AuditError',
  code: 'INVALID_STAMP',
  message: expect.stringMatching(message),
});

describe('@Stamped', () => {
  it('without options stamps the conventional columns of its entity alone', async () => {
    class Signed extends Row {
      @Column('varchar', { nullable: true }) createdBy: string;
      @Column('varchar', { name: 'modified_by', nullable: true }) editor: string;
    }
    @Entity()
    @Stamped()
    class Memo extends Signed {}
    @Entity()
    class Other extends Signed {}
    const { audit, manager } = await startApp('sqlite', { entities: [Memo, Other] });
    await audit.as('ann', () => manager.save([Memo, Other].map((type) => manager.create(type, { id: 1 }))));
    expect([await manager.find(Memo), await manager.find(Other)]).toMatchObject([
      [{ createdBy: 'ann', editor: 'ann' }],
      [{ createdBy: null, editor: null }],
    ]);
  });

  it('without options refuses an entity that has nothing to stamp', async () => {
    @Entity()
    @Stamped()
    class Empty extends Row {}
    await expect(startApp('sqlite', { entities: [Empty] })).rejects.toMatchObject(
      refusal(/Empty is marked @Stamped\(\), but has no column/),
    );
  });

  it('can keep the updater of one entity', async () => {
    const Note = schema('Note', { id, text, editor: text });
    const stamps = { updatedBy: 'editor', keepUpdatedBy: true };
    const { audit, manager } = await startApp('sqlite', auditing([Note], { stamps }));
    await audit.as('ann', () => manager.insert(Note, { id: 1 }));
    await manager.update(Note, 1, { text: 'a' });
    expect(await manager.find(Note)).toEqual([{ id: 1, text: 'a', editor: 'ann' }]);
  });
});

describe('a stamp', () => {
  it('is refused where another property has its column, also by the naming strategy', async () => {
    @Entity()
    class Clash extends Row {
      @CreatedBy() createdBy: string;
      @Column('varchar', { name: 'created_by' }) author: string;
    }
    class SnakeCase extends DefaultNamingStrategy {
      override columnName = (property: string, given?: string) =>
        given ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    }
    await expect(
      startApp('sqlite', { entities: [Clash], orm: { namingStrategy: new SnakeCase() } }),
    ).rejects.toMatchObject(refusal(/Clash.createdBy cannot be a stamp.*"created_by".*Clash.author/));
    const { audit, manager } = await startApp('sqlite', { entities: [Clash] });
    expect(await audit.as('ann', () => manager.save(Clash, { id: 1, author: 'a' }))).toMatchObject({
      createdBy: 'ann',
    });
  });

  it('is refused on a column that has another purpose', async () => {
    @Entity()
    class Counted extends Row {
      @UpdatedBy() @VersionColumn() revision: number;
    }
    await expect(startApp('sqlite', { entities: [Counted] })).rejects.toMatchObject(
      refusal(/Counted.revision.*already holds the version/),
    );
    const Note = schema('Note', { id, text });
    await expect(
      startApp('sqlite', auditing([Note], { softDelete: 'text', stamps: { updatedBy: 'text' } })),
    ).rejects.toMatchObject(refusal(/Note.text is both a stamp and the soft-delete column/));
  });
});
