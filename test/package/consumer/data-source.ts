import { Audited, CreatedBy } from 'nestjs-audit-trail';
import { Column, DataSource, type DataSourceOptions, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Audited()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @CreatedBy() createdBy!: string | null;
}

export default new DataSource({
  ...(JSON.parse(process.env.ORM_OPTIONS!) as DataSourceOptions),
  entities: [Memo],
  migrations: ['migrations/*.ts'],
});
