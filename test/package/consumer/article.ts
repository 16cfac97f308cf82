import { Audited, CreatedBy, DeletedBy, UpdatedBy } from 'nestjs-audit-trail';
import { Column, DeleteDateColumn, Entity, Not, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Audited<Article>({ if: { title: Not('hidden') } })
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ nullable: true }) due!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @CreatedBy() createdBy!: string | null;
  @UpdatedBy() updatedBy!: string | null;
  @DeletedBy() deletedBy!: string | null;
}
