import { Audited, CreatedBy } from 'nestjs-audit-trail';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Article } from './article.entity.js';

@Entity()
@Audited({ owner: 'createdBy' })
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') body!: string;
  @ManyToOne(() => Article, { onDelete: 'CASCADE', nullable: false }) article!: Article;
  @CreatedBy() createdBy!: string | null;
}
