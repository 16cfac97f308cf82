PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "person" ("id" integer PRIMARY KEY NOT NULL, "name" varchar);
INSERT INTO person VALUES(1,'Ann');
INSERT INTO person VALUES(2,'Bob');
CREATE TABLE IF NOT EXISTS "tag" ("id" integer PRIMARY KEY NOT NULL, "label" varchar);
INSERT INTO tag VALUES(1,'red');
INSERT INTO tag VALUES(2,'blue');
INSERT INTO tag VALUES(3,'unseen');
CREATE TABLE IF NOT EXISTS "draft" ("id" integer PRIMARY KEY NOT NULL, "body" varchar);
INSERT INTO draft VALUES(1,'four');
CREATE TABLE IF NOT EXISTS "counter" ("id" integer PRIMARY KEY NOT NULL, "label" varchar, "count" integer);
INSERT INTO counter VALUES(1,'second',53);
CREATE TABLE IF NOT EXISTS "article" ("id" integer PRIMARY KEY NOT NULL, "title" varchar, "views" bigint, "price" decimal(8,2), "rating" double precision, "isPublic" boolean, "due" datetime, "cover" blob, "extra" text, "password" varchar, "tenant" varchar, "updatedBy" varchar, "deletedAt" datetime, "authorId" integer, CONSTRAINT "FK_a9c5f4ec6cceb1604b4a3c84c87" FOREIGN KEY ("authorId") REFERENCES "person" ("id") ON DELETE NO ACTION ON UPDATE NO ACTION);
INSERT INTO article VALUES(1,'Unseen',9007199254740993,13,0.10000000000000000555,1,NULL,X'00ff','{"list":[1,null]}','other','acme','2',NULL,1);
CREATE TABLE IF NOT EXISTS "article_tag" ("articleId" integer NOT NULL, "tagId" integer NOT NULL, CONSTRAINT "FK_602d4921b27c9a7cb6c095992b4" FOREIGN KEY ("articleId") REFERENCES "article" ("id") ON DELETE CASCADE ON UPDATE CASCADE, CONSTRAINT "FK_bbbd0832bdd107597b596d63f69" FOREIGN KEY ("tagId") REFERENCES "tag" ("id") ON DELETE CASCADE ON UPDATE CASCADE, PRIMARY KEY ("articleId", "tagId"));
INSERT INTO article_tag VALUES(1,2);
CREATE TABLE IF NOT EXISTS "audit_entry" (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  at TEXT NOT NULL,
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  action TEXT NOT NULL,
  changes TEXT NOT NULL,
  bookkeeping TEXT,
  actor_type TEXT,
  actor_id TEXT,
  owner TEXT,
  tenant TEXT,
  reason TEXT,
  request_id TEXT,
  transaction_id TEXT,
  meta TEXT,
  table_schema TEXT,
  table_name TEXT,
  ordinal INTEGER,
  erased TEXT
);
INSERT INTO audit_entry VALUES(1,'2026-12-24T15:44:58.862Z','Person','1',1,'create','{"id":{"from":null,"to":1},"name":{"from":null,"to":"Ann"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(2,'2026-12-24T15:44:58.862Z','Person','2',1,'create','{"id":{"from":null,"to":2},"name":{"from":null,"to":"Bob"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(3,'2026-12-24T15:44:58.862Z','Person','3',1,'create','{"id":{"erased":true},"name":{"erased":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'changes');
INSERT INTO audit_entry VALUES(4,'2026-12-24T15:44:58.874Z','Tag','1',1,'create','{"id":{"from":null,"to":1},"label":{"from":null,"to":"red"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(5,'2026-12-24T15:44:58.874Z','Tag','2',1,'create','{"id":{"from":null,"to":2},"label":{"from":null,"to":"blue"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(6,'2026-12-24T15:44:58.974Z','Article','1',1,'create','{"id":{"from":null,"to":1},"title":{"from":null,"to":"It''s \"é😀\" \\ 100%"},"views":{"from":null,"to":"9007199254740993"},"price":{"from":null,"to":12.5},"rating":{"from":null,"to":0.1},"isPublic":{"from":null,"to":1},"due":{"from":null,"to":"2020-02-29 12:34:56.000"},"cover":{"from":null,"to":{"hex":"00FF"}},"extra":{"from":null,"to":"{\"list\":[1,null]}"},"password":{"redacted":true},"tenant":{"from":null,"to":"acme"},"author":{"from":null,"to":1}}',NULL,'Person','1','1','acme','First draft','request-1',NULL,'{"ip":"192.0.2.1"}',NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(7,'2026-12-24T15:44:59.085Z','Article','1',2,'update','{"tags":{"added":[1],"removed":[]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(8,'2026-12-24T15:44:59.117Z','Article','1',3,'update','{"tags":{"added":[2],"removed":[]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(9,'2026-12-24T15:44:59.182Z','Article','1',4,'update','{"title":{"from":"It''s \"é😀\" \\ 100%","to":"Final"},"price":{"from":12.5,"to":13},"due":{"from":"2020-02-29 12:34:56.000","to":null},"password":{"redacted":true}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(10,'2026-12-24T15:44:59.217Z','Article','1',5,'update','{"tags":{"added":[],"removed":[1]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(11,'2026-12-24T15:44:59.240Z','Article','2',1,'create','{"id":{"from":null,"to":2},"title":{"from":null,"to":"Short-lived"}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(12,'2026-12-24T15:44:59.269Z','Article','2',2,'softDelete','{"deletedAt":{"from":null,"to":"2026-12-24 15:44:59"}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(13,'2026-12-24T15:44:59.346Z','Article','2',3,'restore','{"deletedAt":{"from":"2026-12-24 15:44:59","to":null}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(14,'2026-12-24T15:44:59.380Z','Article','2',4,'delete','{"id":{"from":2,"to":null},"title":{"from":"Short-lived","to":null}}','{"updatedBy":"2"}','Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(15,'2026-12-24T15:44:59.424Z','Tag','1',2,'print','{}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,'{"copies":2}',NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(16,'2026-12-24T15:44:59.457Z','Counter','1',1,'create','{"id":{"from":null,"to":1},"label":{"from":null,"to":"first"},"count":{"from":null,"to":1}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(17,'2026-12-24T15:44:59.532Z','Counter','1',2,'update','{"label":{"from":"first","to":"second"},"count":{"from":1,"to":2}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(18,'2026-12-24T15:44:59.533Z','Counter','1',3,'update','{"count":{"from":2,"to":3}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(19,'2026-12-24T15:44:59.534Z','Counter','1',4,'update','{"count":{"from":3,"to":4}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(20,'2026-12-24T15:44:59.566Z','Counter','1',5,'update','{"count":{"from":4,"to":5}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(21,'2026-12-24T15:44:59.566Z','Counter','1',6,'update','{"count":{"from":5,"to":6}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(22,'2026-12-24T15:44:59.578Z','Counter','1',7,'update','{"count":{"from":6,"to":7}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(23,'2026-12-24T15:44:59.600Z','Counter','1',8,'update','{"count":{"from":7,"to":8}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(24,'2026-12-24T15:44:59.602Z','Counter','1',9,'update','{"count":{"from":8,"to":9}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(25,'2026-12-24T15:44:59.602Z','Counter','1',10,'update','{"count":{"from":9,"to":10}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(26,'2026-12-24T15:44:59.636Z','Counter','1',11,'update','{"count":{"from":10,"to":11}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(27,'2026-12-24T15:44:59.636Z','Counter','1',12,'update','{"count":{"from":11,"to":12}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(28,'2026-12-24T15:44:59.637Z','Counter','1',13,'update','{"count":{"from":12,"to":13}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(29,'2026-12-24T15:44:59.638Z','Counter','1',14,'update','{"count":{"from":13,"to":14}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(30,'2026-12-24T15:44:59.638Z','Counter','1',15,'update','{"count":{"from":14,"to":15}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(31,'2026-12-24T15:44:59.727Z','Counter','1',16,'update','{"count":{"from":15,"to":16}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(32,'2026-12-24T15:44:59.728Z','Counter','1',17,'update','{"count":{"from":16,"to":17}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(33,'2026-12-24T15:44:59.729Z','Counter','1',18,'update','{"count":{"from":17,"to":18}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(34,'2026-12-24T15:44:59.729Z','Counter','1',19,'update','{"count":{"from":18,"to":19}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(35,'2026-12-24T15:44:59.747Z','Counter','1',20,'update','{"count":{"from":19,"to":20}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(36,'2026-12-24T15:44:59.748Z','Counter','1',21,'update','{"count":{"from":20,"to":21}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(37,'2026-12-24T15:44:59.748Z','Counter','1',22,'update','{"count":{"from":21,"to":22}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(38,'2026-12-24T15:44:59.749Z','Counter','1',23,'update','{"count":{"from":22,"to":23}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(39,'2026-12-24T15:44:59.749Z','Counter','1',24,'update','{"count":{"from":23,"to":24}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(40,'2026-12-24T15:44:59.750Z','Counter','1',25,'update','{"count":{"from":24,"to":25}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(41,'2026-12-24T15:44:59.750Z','Counter','1',26,'update','{"count":{"from":25,"to":26}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(42,'2026-12-24T15:44:59.843Z','Counter','1',27,'update','{"count":{"from":26,"to":27}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(43,'2026-12-24T15:44:59.844Z','Counter','1',28,'update','{"count":{"from":27,"to":28}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(44,'2026-12-24T15:44:59.845Z','Counter','1',29,'update','{"count":{"from":28,"to":29}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(45,'2026-12-24T15:44:59.845Z','Counter','1',30,'update','{"count":{"from":29,"to":30}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(46,'2026-12-24T15:44:59.845Z','Counter','1',31,'update','{"count":{"from":30,"to":31}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(47,'2026-12-24T15:44:59.846Z','Counter','1',32,'update','{"count":{"from":31,"to":32}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(48,'2026-12-24T15:44:59.880Z','Counter','1',33,'update','{"count":{"from":32,"to":33}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(49,'2026-12-24T15:44:59.881Z','Counter','1',34,'update','{"count":{"from":33,"to":34}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(50,'2026-12-24T15:44:59.881Z','Counter','1',35,'update','{"count":{"from":34,"to":35}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(51,'2026-12-24T15:44:59.882Z','Counter','1',36,'update','{"count":{"from":35,"to":36}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(52,'2026-12-24T15:44:59.882Z','Counter','1',37,'update','{"count":{"from":36,"to":37}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(53,'2026-12-24T15:44:59.898Z','Counter','1',38,'update','{"count":{"from":37,"to":38}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(54,'2026-12-24T15:44:59.911Z','Counter','1',39,'update','{"count":{"from":38,"to":39}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(55,'2026-12-24T15:44:59.912Z','Counter','1',40,'update','{"count":{"from":39,"to":40}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(56,'2026-12-24T15:44:59.928Z','Counter','1',41,'update','{"count":{"from":40,"to":41}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(57,'2026-12-24T15:44:59.928Z','Counter','1',42,'update','{"count":{"from":41,"to":42}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(58,'2026-12-24T15:44:59.929Z','Counter','1',43,'update','{"count":{"from":42,"to":43}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(59,'2026-12-24T15:44:59.951Z','Counter','1',44,'update','{"count":{"from":43,"to":44}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(60,'2026-12-24T15:44:59.952Z','Counter','1',45,'update','{"count":{"from":44,"to":45}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(61,'2026-12-24T15:44:59.953Z','Counter','1',46,'update','{"count":{"from":45,"to":46}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(62,'2026-12-24T15:44:59.953Z','Counter','1',47,'update','{"count":{"from":46,"to":47}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(63,'2026-12-24T15:44:59.954Z','Counter','1',48,'update','{"count":{"from":47,"to":48}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(64,'2026-12-24T15:44:59.955Z','Counter','1',49,'update','{"count":{"from":48,"to":49}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(65,'2026-12-24T15:44:59.976Z','Counter','1',50,'update','{"count":{"from":49,"to":50}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(66,'2026-12-24T15:44:59.977Z','Counter','1',51,'update','{"count":{"from":50,"to":51}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(67,'2026-12-24T15:44:59.977Z','Counter','1',52,'update','{"count":{"from":51,"to":52}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(68,'2026-12-24T15:44:59.978Z','Counter','1',53,'update','{"count":{"from":52,"to":53}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(71,'2026-12-24T15:45:00.120Z','Draft','1',3,'update','{"body":{"from":"two","to":"three"}}',NULL,'Person',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'actor_id');
INSERT INTO audit_entry VALUES(72,'2026-12-24T15:45:00.120Z','Draft','1',4,'update','{"body":{"from":"three","to":"four"}}',NULL,'Person',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'actor_id');
INSERT INTO audit_entry VALUES(73,'2026-12-24T15:45:00.121Z','Person','3',2,'delete','{"id":{"erased":true},"name":{"erased":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'changes');
INSERT INTO audit_entry VALUES(74,'2026-12-24T15:45:02.375Z','Erasure','ac026fed-3899-483c-82e0-e5afbfc3426e',1,'erase','{}','{"$erased":"{\"entryIds\":\"3,73\",\"also\":[],\"record\":{\"types\":[\"Person\"],\"recordId\":\"3\"}}"}',NULL,NULL,NULL,NULL,'Ticket 4711',NULL,NULL,'{"erased":{"type":"Person","id":"3","entries":2,"entryIds":"3,73"}}',NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(75,'2026-12-24T15:45:02.427Z','Erasure','81c238ed-f801-4264-9374-a52db5a8081c',1,'erase','{}','{"$erased":"{\"entryIds\":\"71-72\",\"also\":[]}"}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'{"erased":{"actorType":"Person","entries":2,"entryIds":"71-72"}}',NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(76,'2026-12-24T15:45:03.507Z','Article','1',6,'update','{"title":{"from":"Final","to":"Unseen"}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO audit_entry VALUES(77,'2026-12-24T15:45:03.520Z','Tag','3',1,'create','{"id":{"from":null,"to":3},"label":{"from":null,"to":"unseen"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_version" (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  last_set TEXT,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID;
INSERT INTO audit_entry_version VALUES('Article','1',6,NULL);
INSERT INTO audit_entry_version VALUES('Article','2',4,NULL);
INSERT INTO audit_entry_version VALUES('Counter','1',53,'{"count":53}');
INSERT INTO audit_entry_version VALUES('Draft','1',4,NULL);
INSERT INTO audit_entry_version VALUES('Erasure','81c238ed-f801-4264-9374-a52db5a8081c',1,NULL);
INSERT INTO audit_entry_version VALUES('Erasure','ac026fed-3899-483c-82e0-e5afbfc3426e',1,NULL);
INSERT INTO audit_entry_version VALUES('Person','1',1,NULL);
INSERT INTO audit_entry_version VALUES('Person','2',1,NULL);
INSERT INTO audit_entry_version VALUES('Person','3',2,NULL);
INSERT INTO audit_entry_version VALUES('Tag','1',2,NULL);
INSERT INTO audit_entry_version VALUES('Tag','2',1,NULL);
INSERT INTO audit_entry_version VALUES('Tag','3',1,NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_manifest" (
  id INTEGER PRIMARY KEY,
  at TEXT NOT NULL,
  after_entry INTEGER NOT NULL,
  type TEXT NOT NULL,
  manifest TEXT NOT NULL,
  gap TEXT
);
INSERT INTO audit_entry_manifest VALUES(1,'2026-12-24T15:44:58.113Z',0,'Person','{"table":"person","release":"1921e1ae95","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"integer"}]},{"path":"name","role":"value","columns":[{"name":"name","type":"varchar"}]}],"others":[],"secrets":[]}',NULL);
INSERT INTO audit_entry_manifest VALUES(2,'2026-12-24T15:44:58.165Z',0,'Tag','{"table":"tag","release":"2fd9db597d","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"integer"}]},{"path":"label","role":"value","columns":[{"name":"label","type":"varchar"}]}],"others":[],"secrets":[]}',NULL);
INSERT INTO audit_entry_manifest VALUES(3,'2026-12-24T15:44:58.191Z',0,'Draft','{"table":"draft","release":"04491902c7","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"integer"}]},{"path":"body","role":"value","columns":[{"name":"body","type":"varchar"}]}],"others":[],"secrets":[]}',NULL);
INSERT INTO audit_entry_manifest VALUES(4,'2026-12-24T15:44:58.272Z',0,'Counter','{"table":"counter","release":"c39e3f6dcf","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"integer"}]},{"path":"label","role":"value","columns":[{"name":"label","type":"varchar"}]},{"path":"count","role":"value","columns":[{"name":"count","type":"integer"}]}],"others":[],"secrets":[]}',NULL);
INSERT INTO audit_entry_manifest VALUES(5,'2026-12-24T15:44:58.465Z',0,'Article','{"table":"article","release":"98ef3e8e36","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"integer"}]},{"path":"title","role":"value","columns":[{"name":"title","type":"varchar"}]},{"path":"views","role":"value","columns":[{"name":"views","type":"bigint"}]},{"path":"price","role":"value","columns":[{"name":"price","type":"decimal(8,2)"}]},{"path":"rating","role":"value","columns":[{"name":"rating","type":"double precision"}]},{"path":"isPublic","role":"value","columns":[{"name":"isPublic","type":"boolean"}]},{"path":"due","role":"value","columns":[{"name":"due","type":"datetime"}]},{"path":"cover","role":"value","columns":[{"name":"cover","type":"blob"}]},{"path":"extra","role":"value","columns":[{"name":"extra","type":"text"}]},{"path":"password","role":"redacted","columns":[{"name":"password","type":"varchar"}]},{"path":"tenant","role":"value","columns":[{"name":"tenant","type":"varchar"}]},{"path":"deletedAt","role":"value","columns":[{"name":"deletedAt","type":"datetime"}]},{"path":"author","role":"value","columns":[{"name":"authorId","type":"integer"}]},{"path":"updatedBy","role":"bookkeeping","columns":[{"name":"updatedBy","type":"varchar"}]},{"path":"tags","role":"link","columns":[],"table":"article_tag"}],"others":[],"secrets":[{"name":"password","type":"varchar","path":"password"}]}',NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_pruned" (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  at TEXT NOT NULL,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID;
INSERT INTO audit_entry_pruned VALUES('Draft','1',2,'2026-12-24T15:45:00.065Z');
CREATE TABLE IF NOT EXISTS "audit_entry_cut" (request_id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_processor" (
  name TEXT PRIMARY KEY,
  seen TEXT NOT NULL,
  origin INTEGER NOT NULL,
  term INTEGER NOT NULL DEFAULT 0,
  holder TEXT,
  lease_until INTEGER NOT NULL DEFAULT 0,
  retries INTEGER NOT NULL DEFAULT 0,
  error TEXT
) WITHOUT ROWID;
INSERT INTO audit_entry_processor VALUES('feed','75',0,1,NULL,0,0,NULL);
INSERT INTO audit_entry_processor VALUES('indexer','75',0,1,NULL,0,7,NULL);
INSERT INTO audit_entry_processor VALUES('seal','75',0,1,NULL,0,0,NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_parked" (
  processor TEXT NOT NULL,
  entry_id INTEGER NOT NULL,
  at TEXT NOT NULL,
  attempts INTEGER NOT NULL,
  error TEXT NOT NULL,
  due INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (processor, entry_id)
) WITHOUT ROWID;
INSERT INTO audit_entry_parked VALUES('indexer',15,'2026-12-24T15:45:00.684Z',1,'Out of paper.',0);
CREATE TABLE IF NOT EXISTS "audit_entry_follower" (
  id integer NOT NULL PRIMARY KEY,
  settings TEXT,
  log_position TEXT,
  known_tables TEXT,
  prepared TEXT,
  report TEXT,
  holder TEXT,
  error TEXT,
  mark bigint NOT NULL DEFAULT 0,
  read_until bigint NOT NULL DEFAULT 0,
  lease_until bigint NOT NULL DEFAULT 0,
  retries bigint NOT NULL DEFAULT 0
);
CREATE TABLE IF NOT EXISTS "audit_entry_seal" (
  number bigint NOT NULL PRIMARY KEY,
  statement TEXT NOT NULL,
  signature varchar(200) NOT NULL
);
INSERT INTO audit_entry_seal VALUES(0,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":0,"previous":null,"at":"2026-12-24T15:44:58.652Z","key":"339e2ff917630507","position":"0","kind":"begin","ids":"","digest":"47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU"}','C0_O14Q456_TPAPgBEBvi4eNX2pzZqlOsflJo2MT4HtiOl6wh5e-0_R0cnKizUK7zGR8TAsdEsCGKaAasogyAg');
INSERT INTO audit_entry_seal VALUES(1,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":1,"previous":"L8mpcmogqQLqviHZJhxKeAACvYutl8QlHsb7dEggDKQ","at":"2026-12-24T15:45:00.896Z","key":"339e2ff917630507","position":"73","kind":"entries","ids":"1-73","digest":"uIOKAnpXvTiOTT5Ys88c8r18h2dS-5TSjA47D9Z0JIk"}','avXuLO6dTjnyEzp2zGN5sCKjJMdgg5lA41s_JCthMVeAUdnWOtF8WRUUDEM_gASRG3AoeqFF12iY0xP9mo_3DQ');
INSERT INTO audit_entry_seal VALUES(2,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":2,"previous":"Q-rueCIkelUxan4WnkuZe8YXROBYz21kKiXqqH6plqE","at":"2026-12-24T15:45:02.335Z","key":"339e2ff917630507","position":"73","kind":"prune","ids":"69-70","digest":"-ZZR3U4RaS9DrCgrwJFpT29eLc5mt2zXgdXaVhfbGXs"}','GeF_AaI0Ql01o3x07mKLpNmTh5BeTdja-HvAYkzK9JV2hmgHaaakVe-p-Km9nl84Kh6ngrdSPEV8wlWblDCOBw');
INSERT INTO audit_entry_seal VALUES(3,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":3,"previous":"AVa_r_bBxbp_1b0-Z6undETPzeWYUMgyWTQU1jwloE0","at":"2026-12-24T15:45:02.371Z","key":"339e2ff917630507","position":"73","kind":"erase","ids":"3,73","digest":"fKPOo_0v8gZRpNG-GUKRLtbVgt0KRyKLFatD5DV92gc","columns":{"changes":"3,73"}}','1IUtInSlTSWdMa9x2tgg_k3HOVcPZjA05c7W_5wU2i7aJ6Hk0jAYOp-1XonpplHcFRSsNBJFxpCrRHdt-Eb6BQ');
INSERT INTO audit_entry_seal VALUES(4,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":4,"previous":"df4Ia20cOmtLiG2b7g8afQectCiZl-0DQ2QjkAS2zyw","at":"2026-12-24T15:45:02.418Z","key":"339e2ff917630507","position":"73","kind":"erase","ids":"71-72","digest":"lJRInmZlGxYANGPA68Ezf9AktsJ18U26fQV99QVzByI","columns":{"actor_id":"71-72"}}','N_TlVmdfq6GvDtPPAGuaqA-hFIr1kRfWBuSkKE6DFyVawfpVuaPKlzBlFCe_UhqUHRrlKCvXEHTJ87aCYEJSAQ');
INSERT INTO audit_entry_seal VALUES(5,'{"format":1,"trail":"11836056-918a-4122-a561-3d7bede3b29c","number":5,"previous":"HS7m-UsUwFpvfu4VmLZbXjjlOJUT7EQV5TbscG3R6e0","at":"2026-12-24T15:45:03.146Z","key":"339e2ff917630507","position":"75","kind":"entries","ids":"74-75","digest":"qIsYGDcmCWFa6Czjfz74t7nqZoy_LbnpdRt54fOWtNQ"}','DOQSbf4TNCmLFjcyeCzaUv-SNBAxWmj8bAXv2V8gC2k6xyrw2D4GZnKVJ_G5cWwbGFxWiex-ZkD_EOc6Uqv_Bw');
CREATE TABLE IF NOT EXISTS "audit_entry_leaf" (
  entry_id bigint NOT NULL PRIMARY KEY,
  hash varchar(64) NOT NULL,
  salts varchar(400)
) WITHOUT ROWID;
INSERT INTO audit_entry_leaf VALUES(1,'2viAXJMzJ4WLHvhtoLkzhO2iLAo6tVlK5-ZwmInxPhM','GoIz_k9O9dbVrBd4o9gKlA');
INSERT INTO audit_entry_leaf VALUES(2,'Ca1iDwIupLrnFp0Sy7N_9fhozjpAFQA2YxVE-S5U3vQ','YbBYbPFxGoXaX8lqtv7Lvg');
INSERT INTO audit_entry_leaf VALUES(3,'u0sNE81RvLsWwQZYXtpobvbMUXWo8gLL7nSfPYXNU-Y','=aSiWQFbsSUQSHoZP-4Ui2dsxDWVUTHciSQojEJ07OME,,,,,,');
INSERT INTO audit_entry_leaf VALUES(4,'XPZbn98SeEI0XzDH8novRUsIjIi4DUqHEzLNrmDBa48','gf9XiM0UjhLw2LsLiIRNsA');
INSERT INTO audit_entry_leaf VALUES(5,'7cs9ezNSzv2pbwxWn94K0vn0kRTbl1gOChVylSuyuwM','R8LhiTd_3flKBwXlRLHjcw');
INSERT INTO audit_entry_leaf VALUES(6,'4VP3X-sORzFa4zx8N_tM0es_AYRjCIJpO7PpmfDi2qY','JJytvLmqwLbk8B1gcEzs8Q');
INSERT INTO audit_entry_leaf VALUES(7,'1L31LIrSPOv2_l96d0ldN95LUEioElhkzkIMZ6TBDPs','rkWdSHFwhiPy-ixdRN4BFw');
INSERT INTO audit_entry_leaf VALUES(8,'WnTrbjK7_6iNfM6dUtK3KD5MtVSfli1FQiAUDham_8M','uxqs_ey7DEEShOMVRsDpjA');
INSERT INTO audit_entry_leaf VALUES(9,'dk60bvQjkNi-78Le85z1BllQJN2efCVbHA7rOL0iwv4','gSFb4jzU29cVMBfq-Y0WIQ');
INSERT INTO audit_entry_leaf VALUES(10,'vzK036JqlYrPsTzhc-hZ36HVCnoeBzkxlbW03eRfM8Q','zG1rV2chl5ptfi3shsrt8A');
INSERT INTO audit_entry_leaf VALUES(11,'k1nj1IauGiSlB6m1MGK23enVkTyGd3dAirPkieZN8Xg','SldCbFyF8E1BpX1XjAoQWw');
INSERT INTO audit_entry_leaf VALUES(12,'yvNEhrUjps2w4aAu4F1VVN6xU2DUKm6-pPlbSVrQrPI','A_70hl8rE8gfFbir5ratwg');
INSERT INTO audit_entry_leaf VALUES(13,'JpKplGq4B06ebJigOnjqBPwYrN27QzS45G-DsHqN1YE','shlUi2seLagggrDIcWkzgA');
INSERT INTO audit_entry_leaf VALUES(14,'TvZ_OyTbkU4leQc5CuRTK6ul5ko_fsljsPA5vOM3ueY','g8hMx3Nhan3u8OuRE82FYg');
INSERT INTO audit_entry_leaf VALUES(15,'z9oKAJh2Rgn94fi_EeOZg2TeFwXW2llGelfDvan2kQ8','tkMfSDhc9VwVqhc5_yWGdw');
INSERT INTO audit_entry_leaf VALUES(16,'KdX9DExIWdAkid8GtgrAcbO3RyNqVI4S-GfhpksSNXM','MAEtpzM7T_nI7kcIp6YXew');
INSERT INTO audit_entry_leaf VALUES(17,'YcR-20BdbHsWPtxowkkJ5d6ETHZY7ouLY1MoX20002E','kEInYe5WyzLq9OAM123MVA');
INSERT INTO audit_entry_leaf VALUES(18,'LtplRB7hqkIgMhH40he7CqzJNJ0Lqg7TlqopgZw3SWs','0c9ajW1dA8MyyU1FVsWfPg');
INSERT INTO audit_entry_leaf VALUES(19,'UNKD-reS3Lc5gX3oo3fx5hOs9FWZ8vQ1m1j5mcc09CU','QaQJkRbHjOQ38HmK7BQ9-w');
INSERT INTO audit_entry_leaf VALUES(20,'M2pf-mXkkIx-yrY2GtIer-B3bsuJbhMZtTKkoJuAGnU','QyKZs8NSSHbzS2IDwt1tkQ');
INSERT INTO audit_entry_leaf VALUES(21,'fu0xP30rIrpxOtujjFJY1bg76oSyz1G3gq9SQcq5AYA','IwAjlyAwnyBBAVSaZ3PZDg');
INSERT INTO audit_entry_leaf VALUES(22,'U1E1_DX_GgQqNaiSMkgY-gfBCgRKXhuJoJhBjk8gIWE','YRxWd00VgJahGnOMOpfqRg');
INSERT INTO audit_entry_leaf VALUES(23,'K3pq3iqp_TkoPyRUZCsxtP66TyWf_Hmk57CDlullQqg','fDjTW6qf3zWUXqCW__Td7A');
INSERT INTO audit_entry_leaf VALUES(24,'OE8A96kfIeFlGFNjgZyt1XiSE3mAhKbKoYBT0B1dsus','MlLs22Bn6GOASvgV-xtSpQ');
INSERT INTO audit_entry_leaf VALUES(25,'O9QQRTd7WoPW2OI0fq7-TfX0ndg9LjTJAY_QaGoyZrw','vlTddlPcdAL-eLAWoBUBKg');
INSERT INTO audit_entry_leaf VALUES(26,'R3_WAFbgVvkMrpLXsUO9M-TZuXFLGodhYpE4UGKHYD8','Hvt6_lb-0KwvP_dLMvLIXA');
INSERT INTO audit_entry_leaf VALUES(27,'gt7_lwuW1_FW8pNjEuTd_lScSPfxIEG9UDLVRo39KGQ','FSVynGJSULhblNfKTlnmGA');
INSERT INTO audit_entry_leaf VALUES(28,'ktqOj8F6u9sffkMHEK-CHJH4U4gmD4keT54B4roFbxs','787MXObQ4Y70uija9HFO9w');
INSERT INTO audit_entry_leaf VALUES(29,'ozYDu3B0KHh28y0pEUwyFUzuDHrO-6rfQ2apq0J45t8','FZjFcsPi2UDZirWhgNktwg');
INSERT INTO audit_entry_leaf VALUES(30,'A7r46IjlsiW4FjJQpdR1TKSFiR5-_mRAQHc999-tp_0','Z-dqNTdElJ5znWNY5uTn9g');
INSERT INTO audit_entry_leaf VALUES(31,'84u-dAjK7-DnfiN6JRf2EB-9e1g1GTYlywoIJA8H5ic','0GMtS8zTm0RjOUXzq6hzTg');
INSERT INTO audit_entry_leaf VALUES(32,'vHToxV_nCb0bFuFzwNi7mns3O_R9x-VJYNbpfHr5Ids','zPmsnF0J00jHjiXzrK7KLQ');
INSERT INTO audit_entry_leaf VALUES(33,'mSOdNsr5ZLjePJ-roHeiyHv-t6KdlkkuwVtWaiVn0Ws','ky9CD6ranyTsyG7zndp4nA');
INSERT INTO audit_entry_leaf VALUES(34,'gklTBlaaqUYXR2-Za-PHPnrzNkLLKR9QRH64m0lJKdo','wi0jPYC0K7XAX-7RYW4djQ');
INSERT INTO audit_entry_leaf VALUES(35,'6m1KASg-nZpqW4ggcbsMOp601l9SiAu8S93kBOSvzw4','okD9pHUroOOT_asr-2olmg');
INSERT INTO audit_entry_leaf VALUES(36,'J8hoMjNOgr0rgmTuXi08Lzd7_d9LEoHfCha30jvEFbs','iurs5UUcxhik0X8RqQuEnQ');
INSERT INTO audit_entry_leaf VALUES(37,'ODkfd5nZZhtchne5N7QBi_As6n87ceVrAQt0XIUhPY0','h48T9rZk-wa1TNnPnlVqOg');
INSERT INTO audit_entry_leaf VALUES(38,'-waFhzz0ishGywV4RYPgcWPkWTLSO_AMYBZg6_FnrVs','xmW9TUQS78fz2O7DUYqiWg');
INSERT INTO audit_entry_leaf VALUES(39,'WLXqoU1z36T1H47UfcpfwMJa7kB1ckmupMR-L2mdeqs','ik9kpx6bnsE0iwRY-AuiPQ');
INSERT INTO audit_entry_leaf VALUES(40,'FvvlK-Jq3Un2AwHHyc2e2LWIs2nDLZt8RXnq21Kv0gY','nV6RJvy7QhlRMxym_kWJNA');
INSERT INTO audit_entry_leaf VALUES(41,'xGKQOz1-XU5MnJ_jNZptxZMQtdBHO8Mm8BrvpAygNHg','FKbH1IhdYqspg86Q8PWpog');
INSERT INTO audit_entry_leaf VALUES(42,'XDWweWnqmJkPstAEseSHk3EqE3D-KlSVystscas1AM8','WlhJgqqs3yKKC8QEsF58-A');
INSERT INTO audit_entry_leaf VALUES(43,'k8Vv-cPZlZuX6mSH2dYDdCuaf9pAPEJVmg1QrrpCaY8','-qolOcoUZmRLr0kkAcl8Yg');
INSERT INTO audit_entry_leaf VALUES(44,'RczAC4lRbLU61sr9BA1NiXYk40nv8oCHvbqP8zNQrD0','pMcguyizIAuhyNnc7Txo8w');
INSERT INTO audit_entry_leaf VALUES(45,'AIw0zrphzvQs13PjbZlrqm620PsQ6uXf938bKJGh22A','N7EkoOS6GIThYX3gARoEBg');
INSERT INTO audit_entry_leaf VALUES(46,'zROGKh3S2CDnGZRe9yFOPYefDxjxEcNOHv2LqRi-9Lw','e_rbZew5tUY5lFvxh2_28w');
INSERT INTO audit_entry_leaf VALUES(47,'XsjbZgM7iDYz2K_JzuNQyuvUiQOZe92hRPOpiS9-Ud8','ja1TvrjSiPZ_ZkHz_NTV0Q');
INSERT INTO audit_entry_leaf VALUES(48,'3ywl2M-yZni9H2ZTAKtLbyn3Wg58XmNTysTcboiGUGs','QBlLHum5gxpAej36VUSkgg');
INSERT INTO audit_entry_leaf VALUES(49,'RvtWCoVxjy-OvfUJs92adaua1bKTBXMVjSD9AjbIBYg','rBWy5XFaZXoUjUdtO5iQ4A');
INSERT INTO audit_entry_leaf VALUES(50,'oaKSogdePOgXlfhA_3bSy0YdCUoZ_3CTOJK4l1AgP2Q','Zj-H50YXDJCieqDpybADGQ');
INSERT INTO audit_entry_leaf VALUES(51,'UFo57t0WmG1BckbtcPcv7tSBbeka3_A3N8fVg9peNq0','r2Bs-lj1-2RHHRy-yiL-bA');
INSERT INTO audit_entry_leaf VALUES(52,'klHeJ39_s3AQFP-e3geuBxuosfN7eM_jF8kowuXXICQ','TUh3jht_Q1m0ykayePyVbQ');
INSERT INTO audit_entry_leaf VALUES(53,'GxDTW--a9OXsdH2bsS7e3EWYCO-oLWsMTC_j2h5FbdU','wqpDjUDWoVa_tNtYvWOrng');
INSERT INTO audit_entry_leaf VALUES(54,'1YxY0QQoaf8ouSVxhj1CYoOAmAKQEaued7EiMdgZsD4','LNK2g0u_shqqTyAgsvyNkg');
INSERT INTO audit_entry_leaf VALUES(55,'GxMM_wnqDzx1XZW6B1yyO1pU_SMDqlPGbfcBPjztuOg','pntF2ARLsYKHxREgsFyy-g');
INSERT INTO audit_entry_leaf VALUES(56,'STP3cgoIIngS5rcbvt1NVyY_PmFfDEd2Bn8OYR5xyX4','8Rxhhec2A61OcWSVee3D8g');
INSERT INTO audit_entry_leaf VALUES(57,'tXKg2z1FWzFeesNgbehji8EYBzUGhimvVj8xMg3f70Q','F1XvuG-X8uuQ5OJq-vT-ZQ');
INSERT INTO audit_entry_leaf VALUES(58,'LISMoP_dQeLCVWzV8fKl4eLt_3eS65dF3AwmbBB3EYA','GezupuHfvAJymxG5KNhAog');
INSERT INTO audit_entry_leaf VALUES(59,'xcPWHN33rp9jL1_sJa8z9gZSCwhFfYs-Lol4fZsbS08','9_nfS-RxZZWetEAMRbxwcw');
INSERT INTO audit_entry_leaf VALUES(60,'qHtP9dmbK-2LEazHJepVOO2smSbB82bR8u45tUzb6WM','YB4gguhJJuslLqOCk3Px_w');
INSERT INTO audit_entry_leaf VALUES(61,'y4MppVxflOKtuUNQGtfrLsxhLiRRbSTULMOwLrrzn4s','LOOXNvsQ9C2vQCd2vJSPqQ');
INSERT INTO audit_entry_leaf VALUES(62,'RWPDfEhHMqSFGWGobbkhGd3v8oosD93iQD0frJ46R4E','grTha4E8kF0mvEj1pualEA');
INSERT INTO audit_entry_leaf VALUES(63,'46NKOJe7QxIC5XTxRZp0TiCWzXMoS0FTRE8uFkJS4jI','cVUmUu1nh1QI_3I1nDqhXA');
INSERT INTO audit_entry_leaf VALUES(64,'d7A4ULy8xgU8XEKTMuxt1r-raDxUuzC9jBXw_PJVp04','v3_xtJzgI_fYXeHKwov-ZA');
INSERT INTO audit_entry_leaf VALUES(65,'J3I9fyBHoq2FosUZMcFZPpWUpwHQKSCaHDM_-piH8IE','C5vAEtvmdCADPvsCdvl2iA');
INSERT INTO audit_entry_leaf VALUES(66,'Y2kpknfV947g9_lTUXzYE57_AHi0l6snxnihI2AzVPY','A1_G03fUwwhj4109kEBO3Q');
INSERT INTO audit_entry_leaf VALUES(67,'IQqTPEPwjtkpIeEqsjithrTnsFQzhb0Ji6XUiCZgaUc','lvAwN1UKZXUBiTZpxuThCg');
INSERT INTO audit_entry_leaf VALUES(68,'w1hiIcyyHZtZpPVv1eWhdcm_umivvYVwb0S_wGqFZV0','JfQtNOe6uat2Uwg5gJD5vw');
INSERT INTO audit_entry_leaf VALUES(69,'HxQ6yR72dRM4IT7utjMRdvNEiviW1W-Gu1nFYbFrubg',NULL);
INSERT INTO audit_entry_leaf VALUES(70,'zB8ooLmX4g0bO_QfV2LRsV1TbIrQC3v2gdNTa8iODzQ',NULL);
INSERT INTO audit_entry_leaf VALUES(71,'Rn1y_A8TFjItgWGbCnYtiOgKEu-HZg2zVj4cWa8hL3g','np3YGi8oK4Rq_QldhfbJZGjn5dFXh0CFhbkpHheaHKY,,=iQzszvo1kFJ4L4Vlx9kpCqHRYL5SvdvAagR3V3NtzRE,,,,');
INSERT INTO audit_entry_leaf VALUES(72,'P18Wrs6Wy1W9XmQgEB-j6eTRM0hUywBuBzsWbtQie3Y','dmWKtapWSiqfWf2VUxmg3CFhtqFxIYnS3HEbMv22Hrk,,=TTA-DdjJPWEH3G1oRDWD0y7N05lHzpufM2_KgSJX6zQ,,,,');
INSERT INTO audit_entry_leaf VALUES(73,'NAe0DSs8eo1ZlEiJ3YcaHlvpjGfXmFk2Je-jmqTdD2E','=vVK2Yl4QCtyHr2eEhJKrYyQlR8EtPSaiZ4gvQnAxEjg,,,,,,');
INSERT INTO audit_entry_leaf VALUES(74,'y82p_dfRttr6fk-nkrNTpzpNMrWkWwBYa7_m_J9w_A8','PcwDZvRqCjn0ISJLGDEylQ');
INSERT INTO audit_entry_leaf VALUES(75,'FiUEgDvXArLe4RSFIEB0jeNtb_wgkN-VHkkzfAvdyMo','zQgfpNhyMdno44eI-CV25g');
CREATE TABLE IF NOT EXISTS "audit_entry_pending" (source TEXT, first_key BLOB, row_id TEXT, type TEXT, record_id TEXT, action TEXT, changes TEXT, bookkeeping TEXT, owner TEXT, tenant TEXT);
CREATE TABLE IF NOT EXISTS "audit_entry_format" (format INTEGER PRIMARY KEY);
INSERT INTO audit_entry_format VALUES(1);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('audit_entry',77);
CREATE INDEX "IDX_602d4921b27c9a7cb6c095992b" ON "article_tag" ("articleId") ;
CREATE INDEX "IDX_bbbd0832bdd107597b596d63f6" ON "article_tag" ("tagId") ;
CREATE UNIQUE INDEX "audit_entry_record_2be5779b02" ON "audit_entry" (type, record_id, version);
CREATE INDEX "audit_entry_at_1d1e16c921" ON "audit_entry" (at);
CREATE INDEX "audit_entry_actor_id_bd77e6d5c4" ON "audit_entry" (actor_id) WHERE actor_id IS NOT NULL;
CREATE INDEX "audit_entry_request_id_ede7dccc73" ON "audit_entry" (request_id) WHERE request_id IS NOT NULL;
CREATE INDEX "audit_entry_owner_6e2997e8ee" ON "audit_entry" (owner) WHERE owner IS NOT NULL;
CREATE INDEX "audit_entry_tenant_fec42df4c6" ON "audit_entry" (tenant) WHERE tenant IS NOT NULL;
CREATE VIEW "audit_entry_offer" AS SELECT NULL AS type, NULL AS record_id, NULL AS action, NULL AS changes, NULL AS bookkeeping, NULL AS owner, NULL AS tenant WHERE FALSE;
CREATE TRIGGER "audit_entry_decline_c3733e0fb2" INSTEAD OF INSERT ON "audit_entry_offer" BEGIN SELECT NULL; END;
CREATE TRIGGER "audit_entry_count_9bd674545f" AFTER INSERT ON "audit_entry"
BEGIN
  INSERT INTO "audit_entry_version" VALUES (NEW.type, NEW.record_id, NEW.version, NULL)
  ON CONFLICT (type, record_id) DO UPDATE SET version = max(version, excluded.version),
    last_set = CASE WHEN NEW.version <= 50 THEN last_set ELSE json_patch(coalesce(last_set, '{}'), (
      SELECT json_group_object(key, NEW.version)
      FROM json_each(iif(NEW.action IN ('create', 'delete'), json_set(NEW.changes, '$."$row"', 0), NEW.changes))
    )) END;
END;
CREATE TRIGGER "audit_entry_append_only_1191d4f21d" BEFORE UPDATE ON "audit_entry"
WHEN NOT (length(coalesce(NEW.erased, '')) > length(coalesce(OLD.erased, ''))
    AND NEW.id IS OLD.id
    AND NEW.at IS OLD.at
    AND NEW.type IS OLD.type
    AND NEW.record_id IS OLD.record_id
    AND NEW.version IS OLD.version
    AND NEW.action IS OLD.action
    AND NEW.actor_type IS OLD.actor_type
    AND NEW.request_id IS OLD.request_id)
BEGIN
  SELECT RAISE(ABORT, 'Audit entries are append-only. Only prune() and erase() change them.');
END;
CREATE TRIGGER "audit_entry_pruned_only_e2404f6482" BEFORE DELETE ON "audit_entry"
WHEN NOT EXISTS (SELECT 1 FROM "audit_entry_pruned" p
  WHERE p.type = OLD.type AND p.record_id = OLD.record_id AND p.version >= OLD.version)
BEGIN
  SELECT RAISE(ABORT, 'Audit entries are append-only. Only prune() and erase() change them.');
END;
CREATE TRIGGER "audit_entry_article_tag_conflict_ba32a2a793" BEFORE INSERT ON "article_tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article_tag';
  INSERT INTO "audit_entry_pending"
  SELECT 'article_tag',
    r."articleId",
    '[' || json_quote(iif(typeof(r."articleId") = 'blob', lower(hex(r."articleId")), CAST(r."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(r."tagId") = 'blob', lower(hex(r."tagId")), CAST(r."tagId" AS TEXT)) || '') || ']',
    'Article',
    (SELECT iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT)) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    'update',
    (SELECT '{' || substr(CASE WHEN TRUE
      THEN ',"tags":{"added":[],"removed":[' || CASE typeof(t."tagId") WHEN 'blob' THEN '{"hex":"' || hex(t."tagId") || '"}' WHEN 'real' THEN replace(quote(t."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."tagId" BETWEEN -9007199254740991 AND 9007199254740991, t."tagId", '"' || t."tagId" || '"') ELSE json_quote(t."tagId" || '') END || ']}' ELSE '' END, 2) || '}' FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    NULL,
    (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
      e.type = 'Article' AND
      e.record_id = iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT))
    ) ORDER BY e.version DESC LIMIT 1) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
      e.type = 'Article' AND
      e.record_id = iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT))
    ) ORDER BY e.version DESC LIMIT 1) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId"))
  FROM "article_tag" r, (SELECT NULL AS "articleId", NULL AS "tagId") AS t,
    (SELECT NULL AS "articleId", NULL AS "tagId") AS NEW
  WHERE (r."articleId", r."tagId") IN (
    SELECT t."articleId", t."tagId" FROM "article_tag" t WHERE (t."articleId" = NEW."articleId" COLLATE "BINARY" AND t."tagId" = NEW."tagId" COLLATE "BINARY")
  );
END
;
CREATE TRIGGER "audit_entry_article_tag_insert_0a4fbcdd50" AFTER INSERT ON "article_tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'article_tag' AND type = 'Article' AND (e.row_id = '[' || json_quote(iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(NEW."tagId") = 'blob', lower(hex(NEW."tagId")), CAST(NEW."tagId" AS TEXT)) || '') || ']' OR NOT EXISTS (SELECT 1 FROM "article_tag" t WHERE t."articleId" = e.first_key AND '[' || json_quote(iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(t."tagId") = 'blob', lower(hex(t."tagId")), CAST(t."tagId" AS TEXT)) || '') || ']' = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'article_tag';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN TRUE
        THEN ',"tags":{"added":[' || CASE typeof(NEW."tagId") WHEN 'blob' THEN '{"hex":"' || hex(NEW."tagId") || '"}' WHEN 'real' THEN replace(quote(NEW."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."tagId" BETWEEN -9007199254740991 AND 9007199254740991, NEW."tagId", '"' || NEW."tagId" || '"') ELSE json_quote(NEW."tagId" || '') END || '],"removed":[]}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS owner,
      (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS tenant
    FROM (SELECT NULL AS "articleId", NULL AS "tagId") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_tag_key_conflict_1ed7d9ba0f" BEFORE UPDATE OF "articleId", "tagId", "rowid", "oid", "_rowid_" ON "article_tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article_tag';
  INSERT INTO "audit_entry_pending"
  SELECT 'article_tag',
    r."articleId",
    '[' || json_quote(iif(typeof(r."articleId") = 'blob', lower(hex(r."articleId")), CAST(r."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(r."tagId") = 'blob', lower(hex(r."tagId")), CAST(r."tagId" AS TEXT)) || '') || ']',
    'Article',
    (SELECT iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT)) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    'update',
    (SELECT '{' || substr(CASE WHEN TRUE
      THEN ',"tags":{"added":[],"removed":[' || CASE typeof(t."tagId") WHEN 'blob' THEN '{"hex":"' || hex(t."tagId") || '"}' WHEN 'real' THEN replace(quote(t."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."tagId" BETWEEN -9007199254740991 AND 9007199254740991, t."tagId", '"' || t."tagId" || '"') ELSE json_quote(t."tagId" || '') END || ']}' ELSE '' END, 2) || '}' FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    NULL,
    (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
      e.type = 'Article' AND
      e.record_id = iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT))
    ) ORDER BY e.version DESC LIMIT 1) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId")),
    (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
      e.type = 'Article' AND
      e.record_id = iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT))
    ) ORDER BY e.version DESC LIMIT 1) FROM "article_tag" t WHERE (t."articleId", t."tagId") = (r."articleId", r."tagId"))
  FROM "article_tag" r, (SELECT NULL AS "articleId", NULL AS "tagId") AS t,
    (SELECT NULL AS "articleId", NULL AS "tagId") AS NEW
  WHERE (r."articleId", r."tagId") IN (
    SELECT t."articleId", t."tagId" FROM "article_tag" t WHERE (
      (t."articleId" = NEW."articleId" COLLATE "BINARY" AND t."tagId" = NEW."tagId" COLLATE "BINARY") AND
      '[' || json_quote(iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(t."tagId") = 'blob', lower(hex(t."tagId")), CAST(t."tagId" AS TEXT)) || '') || ']' <> '[' || json_quote(iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(OLD."tagId") = 'blob', lower(hex(OLD."tagId")), CAST(OLD."tagId" AS TEXT)) || '') || ']'
    )
  );
END
;
CREATE TRIGGER "audit_entry_article_tag_key_c829805fcd" AFTER UPDATE OF "articleId", "tagId", "rowid", "oid", "_rowid_" ON "article_tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'article_tag' AND type = 'Article' AND (e.row_id = '[' || json_quote(iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(NEW."tagId") = 'blob', lower(hex(NEW."tagId")), CAST(NEW."tagId" AS TEXT)) || '') || ']' OR NOT EXISTS (SELECT 1 FROM "article_tag" t WHERE t."articleId" = e.first_key AND '[' || json_quote(iif(typeof(t."articleId") = 'blob', lower(hex(t."articleId")), CAST(t."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(t."tagId") = 'blob', lower(hex(t."tagId")), CAST(t."tagId" AS TEXT)) || '') || ']' = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'article_tag';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN TRUE
        THEN ',"tags":{"added":[],"removed":[' || CASE typeof(OLD."tagId") WHEN 'blob' THEN '{"hex":"' || hex(OLD."tagId") || '"}' WHEN 'real' THEN replace(quote(OLD."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."tagId" BETWEEN -9007199254740991 AND 9007199254740991, OLD."tagId", '"' || OLD."tagId" || '"') ELSE json_quote(OLD."tagId" || '') END || ']}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS owner,
      (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS tenant
    FROM (SELECT NULL AS "articleId", NULL AS "tagId") AS OLD,
      (SELECT NULL AS "articleId", NULL AS "tagId") AS NEW
    WHERE (SELECT (
      OLD."articleId" IS NOT NEW."articleId" COLLATE BINARY OR
      OLD."tagId" IS NOT NEW."tagId" COLLATE BINARY
    ))
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN TRUE
        THEN ',"tags":{"added":[' || CASE typeof(NEW."tagId") WHEN 'blob' THEN '{"hex":"' || hex(NEW."tagId") || '"}' WHEN 'real' THEN replace(quote(NEW."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."tagId" BETWEEN -9007199254740991 AND 9007199254740991, NEW."tagId", '"' || NEW."tagId" || '"') ELSE json_quote(NEW."tagId" || '') END || '],"removed":[]}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS owner,
      (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(NEW."articleId") = 'blob', lower(hex(NEW."articleId")), CAST(NEW."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS tenant
    FROM (SELECT NULL AS "articleId", NULL AS "tagId") AS OLD,
      (SELECT NULL AS "articleId", NULL AS "tagId") AS NEW
    WHERE (SELECT (
      OLD."articleId" IS NOT NEW."articleId" COLLATE BINARY OR
      OLD."tagId" IS NOT NEW."tagId" COLLATE BINARY
    ))
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_tag_delete_487566fe14" AFTER DELETE ON "article_tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article_tag' AND row_id = '[' || json_quote(iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT)) || '') || ',' || json_quote(iif(typeof(OLD."tagId") = 'blob', lower(hex(OLD."tagId")), CAST(OLD."tagId" AS TEXT)) || '') || ']';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN TRUE
        THEN ',"tags":{"added":[],"removed":[' || CASE typeof(OLD."tagId") WHEN 'blob' THEN '{"hex":"' || hex(OLD."tagId") || '"}' WHEN 'real' THEN replace(quote(OLD."tagId"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."tagId" BETWEEN -9007199254740991 AND 9007199254740991, OLD."tagId", '"' || OLD."tagId" || '"') ELSE json_quote(OLD."tagId" || '') END || ']}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT (SELECT e.owner FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS owner,
      (SELECT (SELECT e.tenant FROM "audit_entry" e WHERE (
        e.type = 'Article' AND
        e.record_id = iif(typeof(OLD."articleId") = 'blob', lower(hex(OLD."articleId")), CAST(OLD."articleId" AS TEXT))
      ) ORDER BY e.version DESC LIMIT 1)) AS tenant
    FROM (SELECT NULL AS "articleId", NULL AS "tagId") AS OLD
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_person_conflict_f740b156b3" BEFORE INSERT ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'person';
  INSERT INTO "audit_entry_pending"
  SELECT 'person',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Person',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "person" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."name" IS NULL)
        THEN ',"name":{"from":' || CASE typeof(t."name") WHEN 'blob' THEN '{"hex":"' || hex(t."name") || '"}' ELSE json_quote(t."name" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "person" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "person" r, (SELECT NULL AS "id", NULL AS "name") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "person" t WHERE t."id" = NEW."id" COLLATE "BINARY"
  );
END
;
CREATE TRIGGER "audit_entry_person_insert_e5af71a402" AFTER INSERT ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'person' AND type = 'Person' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "person" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'person';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Person' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."name" IS NULL)
          THEN ',"name":{"from":null,"to":' || CASE typeof(NEW."name") WHEN 'blob' THEN '{"hex":"' || hex(NEW."name") || '"}' ELSE json_quote(NEW."name" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "name") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_person_key_conflict_8cd56fe869" BEFORE UPDATE OF "id", "rowid", "oid", "_rowid_" ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'person';
  INSERT INTO "audit_entry_pending"
  SELECT 'person',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Person',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "person" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."name" IS NULL)
        THEN ',"name":{"from":' || CASE typeof(t."name") WHEN 'blob' THEN '{"hex":"' || hex(t."name") || '"}' ELSE json_quote(t."name" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "person" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "person" r, (SELECT NULL AS "id", NULL AS "name") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "person" t WHERE (
      t."id" = NEW."id" COLLATE "BINARY" AND
      iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) <> iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))
    )
  );
END
;
CREATE TRIGGER "audit_entry_person_key_7b4aa0d4d4" AFTER UPDATE OF "id", "rowid", "oid", "_rowid_" ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'person' AND type = 'Person' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "person" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'person';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Person' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."name" IS NULL)
          THEN ',"name":{"from":' || CASE typeof(OLD."name") WHEN 'blob' THEN '{"hex":"' || hex(OLD."name") || '"}' ELSE json_quote(OLD."name" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "name") AS OLD,
      (SELECT NULL AS "id", NULL AS "name") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Person' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."name" IS NULL)
          THEN ',"name":{"from":null,"to":' || CASE typeof(NEW."name") WHEN 'blob' THEN '{"hex":"' || hex(NEW."name") || '"}' ELSE json_quote(NEW."name" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"$was":' || json_quote(iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT)) || '') || '}') AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "name") AS OLD,
      (SELECT NULL AS "id", NULL AS "name") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
END
;
CREATE TRIGGER "audit_entry_person_update_dc44e37041" AFTER UPDATE ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Person' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN OLD."name" IS NOT NEW."name" COLLATE BINARY
        THEN ',"name":{"from":' || CASE typeof(OLD."name") WHEN 'blob' THEN '{"hex":"' || hex(OLD."name") || '"}' ELSE json_quote(OLD."name" || '') END || ',"to":' || CASE typeof(NEW."name") WHEN 'blob' THEN '{"hex":"' || hex(NEW."name") || '"}' ELSE json_quote(NEW."name" || '') END || '}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "name") AS OLD,
      (SELECT NULL AS "id", NULL AS "name") AS NEW
    WHERE (SELECT (NOT (OLD."id" IS NOT NEW."id" COLLATE BINARY) AND OLD."name" IS NOT NEW."name" COLLATE BINARY))
  ) e;
END
;
CREATE TRIGGER "audit_entry_person_delete_55b29dd013" AFTER DELETE ON "person"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'person' AND row_id = iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT));
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Person' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."name" IS NULL)
          THEN ',"name":{"from":' || CASE typeof(OLD."name") WHEN 'blob' THEN '{"hex":"' || hex(OLD."name") || '"}' ELSE json_quote(OLD."name" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "name") AS OLD
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_tag_conflict_4f0d6250ec" BEFORE INSERT ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'tag';
  INSERT INTO "audit_entry_pending"
  SELECT 'tag',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Tag',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "tag" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."label" IS NULL)
        THEN ',"label":{"from":' || CASE typeof(t."label") WHEN 'blob' THEN '{"hex":"' || hex(t."label") || '"}' ELSE json_quote(t."label" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "tag" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "tag" r, (SELECT NULL AS "id", NULL AS "label") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "tag" t WHERE t."id" = NEW."id" COLLATE "BINARY"
  );
END
;
CREATE TRIGGER "audit_entry_tag_insert_3ed75561e4" AFTER INSERT ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'tag' AND type = 'Tag' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "tag" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'tag';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Tag' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."label" IS NULL)
          THEN ',"label":{"from":null,"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "label") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_tag_key_conflict_9be8267388" BEFORE UPDATE OF "id", "rowid", "oid", "_rowid_" ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'tag';
  INSERT INTO "audit_entry_pending"
  SELECT 'tag',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Tag',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "tag" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."label" IS NULL)
        THEN ',"label":{"from":' || CASE typeof(t."label") WHEN 'blob' THEN '{"hex":"' || hex(t."label") || '"}' ELSE json_quote(t."label" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "tag" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "tag" r, (SELECT NULL AS "id", NULL AS "label") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "tag" t WHERE (
      t."id" = NEW."id" COLLATE "BINARY" AND
      iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) <> iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))
    )
  );
END
;
CREATE TRIGGER "audit_entry_tag_key_08846d22fa" AFTER UPDATE OF "id", "rowid", "oid", "_rowid_" ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'tag' AND type = 'Tag' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "tag" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'tag';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Tag' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."label" IS NULL)
          THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Tag' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."label" IS NULL)
          THEN ',"label":{"from":null,"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"$was":' || json_quote(iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT)) || '') || '}') AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
END
;
CREATE TRIGGER "audit_entry_tag_update_6736cea7d9" AFTER UPDATE ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Tag' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN OLD."label" IS NOT NEW."label" COLLATE BINARY
        THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT (NOT (OLD."id" IS NOT NEW."id" COLLATE BINARY) AND OLD."label" IS NOT NEW."label" COLLATE BINARY))
  ) e;
END
;
CREATE TRIGGER "audit_entry_tag_delete_736d40be9a" AFTER DELETE ON "tag"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'tag' AND row_id = iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT));
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Tag' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."label" IS NULL)
          THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "id", NULL AS "label") AS OLD
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_draft_conflict_7f2cd82aa0" BEFORE INSERT ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'draft';
  INSERT INTO "audit_entry_pending"
  SELECT 'draft',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Draft',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "draft" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."body" IS NULL)
        THEN ',"body":{"from":' || CASE typeof(t."body") WHEN 'blob' THEN '{"hex":"' || hex(t."body") || '"}' ELSE json_quote(t."body" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "draft" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "draft" r, (SELECT NULL AS "body", NULL AS "id") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "draft" t WHERE t."id" = NEW."id" COLLATE "BINARY"
  );
END
;
CREATE TRIGGER "audit_entry_draft_insert_a7a1ce6d52" AFTER INSERT ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'draft' AND type = 'Draft' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "draft" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'draft';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Draft' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."body" IS NULL)
          THEN ',"body":{"from":null,"to":' || CASE typeof(NEW."body") WHEN 'blob' THEN '{"hex":"' || hex(NEW."body") || '"}' ELSE json_quote(NEW."body" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "body", NULL AS "id") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_draft_key_conflict_7670c36b57" BEFORE UPDATE OF "id", "rowid", "oid", "_rowid_" ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'draft';
  INSERT INTO "audit_entry_pending"
  SELECT 'draft',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Draft',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "draft" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."body" IS NULL)
        THEN ',"body":{"from":' || CASE typeof(t."body") WHEN 'blob' THEN '{"hex":"' || hex(t."body") || '"}' ELSE json_quote(t."body" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "draft" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "draft" r, (SELECT NULL AS "body", NULL AS "id") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "draft" t WHERE (
      t."id" = NEW."id" COLLATE "BINARY" AND
      iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) <> iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))
    )
  );
END
;
CREATE TRIGGER "audit_entry_draft_key_bd1579668d" AFTER UPDATE OF "id", "rowid", "oid", "_rowid_" ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'draft' AND type = 'Draft' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "draft" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'draft';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Draft' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."body" IS NULL)
          THEN ',"body":{"from":' || CASE typeof(OLD."body") WHEN 'blob' THEN '{"hex":"' || hex(OLD."body") || '"}' ELSE json_quote(OLD."body" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "body", NULL AS "id") AS OLD,
      (SELECT NULL AS "body", NULL AS "id") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Draft' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."body" IS NULL)
          THEN ',"body":{"from":null,"to":' || CASE typeof(NEW."body") WHEN 'blob' THEN '{"hex":"' || hex(NEW."body") || '"}' ELSE json_quote(NEW."body" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"$was":' || json_quote(iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT)) || '') || '}') AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "body", NULL AS "id") AS OLD,
      (SELECT NULL AS "body", NULL AS "id") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
END
;
CREATE TRIGGER "audit_entry_draft_update_92c82f41f2" AFTER UPDATE ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Draft' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr(CASE WHEN OLD."body" IS NOT NEW."body" COLLATE BINARY
        THEN ',"body":{"from":' || CASE typeof(OLD."body") WHEN 'blob' THEN '{"hex":"' || hex(OLD."body") || '"}' ELSE json_quote(OLD."body" || '') END || ',"to":' || CASE typeof(NEW."body") WHEN 'blob' THEN '{"hex":"' || hex(NEW."body") || '"}' ELSE json_quote(NEW."body" || '') END || '}' ELSE '' END, 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "body", NULL AS "id") AS OLD,
      (SELECT NULL AS "body", NULL AS "id") AS NEW
    WHERE (SELECT (NOT (OLD."id" IS NOT NEW."id" COLLATE BINARY) AND OLD."body" IS NOT NEW."body" COLLATE BINARY))
  ) e;
END
;
CREATE TRIGGER "audit_entry_draft_delete_0892b74a85" AFTER DELETE ON "draft"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'draft' AND row_id = iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT));
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Draft' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."body" IS NULL)
          THEN ',"body":{"from":' || CASE typeof(OLD."body") WHEN 'blob' THEN '{"hex":"' || hex(OLD."body") || '"}' ELSE json_quote(OLD."body" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "body", NULL AS "id") AS OLD
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_counter_conflict_56817ff289" BEFORE INSERT ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'counter';
  INSERT INTO "audit_entry_pending"
  SELECT 'counter',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Counter',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "counter" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."label" IS NULL)
        THEN ',"label":{"from":' || CASE typeof(t."label") WHEN 'blob' THEN '{"hex":"' || hex(t."label") || '"}' ELSE json_quote(t."label" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."count" IS NULL)
        THEN ',"count":{"from":' || CASE typeof(t."count") WHEN 'blob' THEN '{"hex":"' || hex(t."count") || '"}' WHEN 'real' THEN replace(quote(t."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."count" BETWEEN -9007199254740991 AND 9007199254740991, t."count", '"' || t."count" || '"') ELSE json_quote(t."count" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "counter" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "counter" r, (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "counter" t WHERE t."id" = NEW."id" COLLATE "BINARY"
  );
END
;
CREATE TRIGGER "audit_entry_counter_insert_6dde5dfd5d" AFTER INSERT ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'counter' AND type = 'Counter' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "counter" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'counter';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Counter' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."label" IS NULL)
          THEN ',"label":{"from":null,"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."count" IS NULL)
          THEN ',"count":{"from":null,"to":' || CASE typeof(NEW."count") WHEN 'blob' THEN '{"hex":"' || hex(NEW."count") || '"}' WHEN 'real' THEN replace(quote(NEW."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."count" BETWEEN -9007199254740991 AND 9007199254740991, NEW."count", '"' || NEW."count" || '"') ELSE json_quote(NEW."count" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_counter_key_conflict_59b651e5c5" BEFORE UPDATE OF "id", "rowid", "oid", "_rowid_" ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'counter';
  INSERT INTO "audit_entry_pending"
  SELECT 'counter',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Counter',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "counter" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."label" IS NULL)
        THEN ',"label":{"from":' || CASE typeof(t."label") WHEN 'blob' THEN '{"hex":"' || hex(t."label") || '"}' ELSE json_quote(t."label" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."count" IS NULL)
        THEN ',"count":{"from":' || CASE typeof(t."count") WHEN 'blob' THEN '{"hex":"' || hex(t."count") || '"}' WHEN 'real' THEN replace(quote(t."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."count" BETWEEN -9007199254740991 AND 9007199254740991, t."count", '"' || t."count" || '"') ELSE json_quote(t."count" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "counter" t WHERE (t."id") = (r."id")),
    NULL,
    NULL,
    NULL
  FROM "counter" r, (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "counter" t WHERE (
      t."id" = NEW."id" COLLATE "BINARY" AND
      iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) <> iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))
    )
  );
END
;
CREATE TRIGGER "audit_entry_counter_key_47fe826f03" AFTER UPDATE OF "id", "rowid", "oid", "_rowid_" ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'counter' AND type = 'Counter' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "counter" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'counter';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Counter' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."label" IS NULL)
          THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."count" IS NULL)
          THEN ',"count":{"from":' || CASE typeof(OLD."count") WHEN 'blob' THEN '{"hex":"' || hex(OLD."count") || '"}' WHEN 'real' THEN replace(quote(OLD."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."count" BETWEEN -9007199254740991 AND 9007199254740991, OLD."count", '"' || OLD."count" || '"') ELSE json_quote(OLD."count" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Counter' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."label" IS NULL)
          THEN ',"label":{"from":null,"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."count" IS NULL)
          THEN ',"count":{"from":null,"to":' || CASE typeof(NEW."count") WHEN 'blob' THEN '{"hex":"' || hex(NEW."count") || '"}' WHEN 'real' THEN replace(quote(NEW."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."count" BETWEEN -9007199254740991 AND 9007199254740991, NEW."count", '"' || NEW."count" || '"') ELSE json_quote(NEW."count" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"$was":' || json_quote(iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT)) || '') || '}') AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
END
;
CREATE TRIGGER "audit_entry_counter_update_91c17b5ef1" AFTER UPDATE ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Counter' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'update' AS action,
      (SELECT '{' || substr((
        CASE WHEN OLD."label" IS NOT NEW."label" COLLATE BINARY
          THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":' || CASE typeof(NEW."label") WHEN 'blob' THEN '{"hex":"' || hex(NEW."label") || '"}' ELSE json_quote(NEW."label" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."count" IS NOT NEW."count" COLLATE BINARY
          THEN ',"count":{"from":' || CASE typeof(OLD."count") WHEN 'blob' THEN '{"hex":"' || hex(OLD."count") || '"}' WHEN 'real' THEN replace(quote(OLD."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."count" BETWEEN -9007199254740991 AND 9007199254740991, OLD."count", '"' || OLD."count" || '"') ELSE json_quote(OLD."count" || '') END || ',"to":' || CASE typeof(NEW."count") WHEN 'blob' THEN '{"hex":"' || hex(NEW."count") || '"}' WHEN 'real' THEN replace(quote(NEW."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."count" BETWEEN -9007199254740991 AND 9007199254740991, NEW."count", '"' || NEW."count" || '"') ELSE json_quote(NEW."count" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS OLD,
      (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS NEW
    WHERE (SELECT (
      NOT (OLD."id" IS NOT NEW."id" COLLATE BINARY) AND
      (OLD."label" IS NOT NEW."label" COLLATE BINARY OR OLD."count" IS NOT NEW."count" COLLATE BINARY)
    ))
  ) e;
END
;
CREATE TRIGGER "audit_entry_counter_delete_6cbbb42993" AFTER DELETE ON "counter"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'counter' AND row_id = iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT));
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Counter' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."label" IS NULL)
          THEN ',"label":{"from":' || CASE typeof(OLD."label") WHEN 'blob' THEN '{"hex":"' || hex(OLD."label") || '"}' ELSE json_quote(OLD."label" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."count" IS NULL)
          THEN ',"count":{"from":' || CASE typeof(OLD."count") WHEN 'blob' THEN '{"hex":"' || hex(OLD."count") || '"}' WHEN 'real' THEN replace(quote(OLD."count"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."count" BETWEEN -9007199254740991 AND 9007199254740991, OLD."count", '"' || OLD."count" || '"') ELSE json_quote(OLD."count" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      NULL AS owner,
      NULL AS tenant
    FROM (SELECT NULL AS "count", NULL AS "id", NULL AS "label") AS OLD
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_conflict_b674542073" BEFORE INSERT ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article';
  INSERT INTO "audit_entry_pending"
  SELECT 'article',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Article',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."title" IS NULL)
        THEN ',"title":{"from":' || CASE typeof(t."title") WHEN 'blob' THEN '{"hex":"' || hex(t."title") || '"}' ELSE json_quote(t."title" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."views" IS NULL)
        THEN ',"views":{"from":' || CASE typeof(t."views") WHEN 'blob' THEN '{"hex":"' || hex(t."views") || '"}' WHEN 'real' THEN replace(quote(t."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."views" BETWEEN -9007199254740991 AND 9007199254740991, t."views", '"' || t."views" || '"') ELSE json_quote(t."views" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."price" IS NULL)
        THEN ',"price":{"from":' || CASE typeof(t."price") WHEN 'blob' THEN '{"hex":"' || hex(t."price") || '"}' WHEN 'real' THEN replace(quote(t."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."price" BETWEEN -9007199254740991 AND 9007199254740991, t."price", '"' || t."price" || '"') ELSE json_quote(t."price" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."rating" IS NULL)
        THEN ',"rating":{"from":' || CASE typeof(t."rating") WHEN 'blob' THEN '{"hex":"' || hex(t."rating") || '"}' WHEN 'real' THEN replace(quote(t."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."rating" BETWEEN -9007199254740991 AND 9007199254740991, t."rating", '"' || t."rating" || '"') ELSE json_quote(t."rating" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."isPublic" IS NULL)
        THEN ',"isPublic":{"from":' || CASE typeof(t."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(t."isPublic") || '"}' WHEN 'real' THEN replace(quote(t."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, t."isPublic", '"' || t."isPublic" || '"') ELSE json_quote(t."isPublic" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."due" IS NULL)
        THEN ',"due":{"from":' || CASE typeof(t."due") WHEN 'blob' THEN '{"hex":"' || hex(t."due") || '"}' WHEN 'real' THEN replace(quote(t."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."due" BETWEEN -9007199254740991 AND 9007199254740991, t."due", '"' || t."due" || '"') ELSE json_quote(t."due" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."cover" IS NULL)
        THEN ',"cover":{"from":' || CASE typeof(t."cover") WHEN 'blob' THEN '{"hex":"' || hex(t."cover") || '"}' WHEN 'real' THEN replace(quote(t."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."cover" BETWEEN -9007199254740991 AND 9007199254740991, t."cover", '"' || t."cover" || '"') ELSE json_quote(t."cover" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."extra" IS NULL)
        THEN ',"extra":{"from":' || CASE typeof(t."extra") WHEN 'blob' THEN '{"hex":"' || hex(t."extra") || '"}' ELSE json_quote(t."extra" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."password" IS NULL)
        THEN ',"password":{"redacted":true}' ELSE '' END ||
      CASE WHEN NOT (t."tenant" IS NULL)
        THEN ',"tenant":{"from":' || CASE typeof(t."tenant") WHEN 'blob' THEN '{"hex":"' || hex(t."tenant") || '"}' ELSE json_quote(t."tenant" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."deletedAt" IS NULL)
        THEN ',"deletedAt":{"from":' || CASE typeof(t."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(t."deletedAt") || '"}' WHEN 'real' THEN replace(quote(t."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, t."deletedAt", '"' || t."deletedAt" || '"') ELSE json_quote(t."deletedAt" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."authorId" IS NULL)
        THEN ',"author":{"from":' || CASE typeof(t."authorId") WHEN 'blob' THEN '{"hex":"' || hex(t."authorId") || '"}' WHEN 'real' THEN replace(quote(t."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."authorId" BETWEEN -9007199254740991 AND 9007199254740991, t."authorId", '"' || t."authorId" || '"') ELSE json_quote(t."authorId" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT '{"updatedBy":' || CASE typeof(t."updatedBy") WHEN 'blob' THEN '{"hex":"' || hex(t."updatedBy") || '"}' ELSE json_quote(t."updatedBy" || '') END || '}' FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT iif(typeof(t."authorId") = 'blob', lower(hex(t."authorId")), CAST(t."authorId" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT iif(typeof(t."tenant") = 'blob', lower(hex(t."tenant")), CAST(t."tenant" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id"))
  FROM "article" r, (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "updatedBy", NULL AS "views") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "article" t WHERE t."id" = NEW."id" COLLATE "BINARY"
  );
END
;
CREATE TRIGGER "audit_entry_article_insert_7a80322537" AFTER INSERT ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'article' AND type = 'Article' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "article" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'article';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."title" IS NULL)
          THEN ',"title":{"from":null,"to":' || CASE typeof(NEW."title") WHEN 'blob' THEN '{"hex":"' || hex(NEW."title") || '"}' ELSE json_quote(NEW."title" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."views" IS NULL)
          THEN ',"views":{"from":null,"to":' || CASE typeof(NEW."views") WHEN 'blob' THEN '{"hex":"' || hex(NEW."views") || '"}' WHEN 'real' THEN replace(quote(NEW."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."views" BETWEEN -9007199254740991 AND 9007199254740991, NEW."views", '"' || NEW."views" || '"') ELSE json_quote(NEW."views" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."price" IS NULL)
          THEN ',"price":{"from":null,"to":' || CASE typeof(NEW."price") WHEN 'blob' THEN '{"hex":"' || hex(NEW."price") || '"}' WHEN 'real' THEN replace(quote(NEW."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."price" BETWEEN -9007199254740991 AND 9007199254740991, NEW."price", '"' || NEW."price" || '"') ELSE json_quote(NEW."price" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."rating" IS NULL)
          THEN ',"rating":{"from":null,"to":' || CASE typeof(NEW."rating") WHEN 'blob' THEN '{"hex":"' || hex(NEW."rating") || '"}' WHEN 'real' THEN replace(quote(NEW."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."rating" BETWEEN -9007199254740991 AND 9007199254740991, NEW."rating", '"' || NEW."rating" || '"') ELSE json_quote(NEW."rating" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."isPublic" IS NULL)
          THEN ',"isPublic":{"from":null,"to":' || CASE typeof(NEW."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(NEW."isPublic") || '"}' WHEN 'real' THEN replace(quote(NEW."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, NEW."isPublic", '"' || NEW."isPublic" || '"') ELSE json_quote(NEW."isPublic" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."due" IS NULL)
          THEN ',"due":{"from":null,"to":' || CASE typeof(NEW."due") WHEN 'blob' THEN '{"hex":"' || hex(NEW."due") || '"}' WHEN 'real' THEN replace(quote(NEW."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."due" BETWEEN -9007199254740991 AND 9007199254740991, NEW."due", '"' || NEW."due" || '"') ELSE json_quote(NEW."due" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."cover" IS NULL)
          THEN ',"cover":{"from":null,"to":' || CASE typeof(NEW."cover") WHEN 'blob' THEN '{"hex":"' || hex(NEW."cover") || '"}' WHEN 'real' THEN replace(quote(NEW."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."cover" BETWEEN -9007199254740991 AND 9007199254740991, NEW."cover", '"' || NEW."cover" || '"') ELSE json_quote(NEW."cover" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."extra" IS NULL)
          THEN ',"extra":{"from":null,"to":' || CASE typeof(NEW."extra") WHEN 'blob' THEN '{"hex":"' || hex(NEW."extra") || '"}' ELSE json_quote(NEW."extra" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."password" IS NULL)
          THEN ',"password":{"redacted":true}' ELSE '' END ||
        CASE WHEN NOT (NEW."tenant" IS NULL)
          THEN ',"tenant":{"from":null,"to":' || CASE typeof(NEW."tenant") WHEN 'blob' THEN '{"hex":"' || hex(NEW."tenant") || '"}' ELSE json_quote(NEW."tenant" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."deletedAt" IS NULL)
          THEN ',"deletedAt":{"from":null,"to":' || CASE typeof(NEW."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(NEW."deletedAt") || '"}' WHEN 'real' THEN replace(quote(NEW."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, NEW."deletedAt", '"' || NEW."deletedAt" || '"') ELSE json_quote(NEW."deletedAt" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."authorId" IS NULL)
          THEN ',"author":{"from":null,"to":' || CASE typeof(NEW."authorId") WHEN 'blob' THEN '{"hex":"' || hex(NEW."authorId") || '"}' WHEN 'real' THEN replace(quote(NEW."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."authorId" BETWEEN -9007199254740991 AND 9007199254740991, NEW."authorId", '"' || NEW."authorId" || '"') ELSE json_quote(NEW."authorId" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT iif(typeof(NEW."authorId") = 'blob', lower(hex(NEW."authorId")), CAST(NEW."authorId" AS TEXT))) AS owner,
      (SELECT iif(typeof(NEW."tenant") = 'blob', lower(hex(NEW."tenant")), CAST(NEW."tenant" AS TEXT))) AS tenant
    FROM (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "views") AS NEW
    WHERE TRUE
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_key_conflict_35a3cbc59d" BEFORE UPDATE OF "id", "rowid", "oid", "_rowid_" ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article';
  INSERT INTO "audit_entry_pending"
  SELECT 'article',
    r."id",
    iif(typeof(r."id") = 'blob', lower(hex(r."id")), CAST(r."id" AS TEXT)),
    'Article',
    (SELECT iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id")),
    'delete',
    (SELECT '{' || substr((
      CASE WHEN NOT (t."id" IS NULL)
        THEN ',"id":{"from":' || CASE typeof(t."id") WHEN 'blob' THEN '{"hex":"' || hex(t."id") || '"}' WHEN 'real' THEN replace(quote(t."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."id" BETWEEN -9007199254740991 AND 9007199254740991, t."id", '"' || t."id" || '"') ELSE json_quote(t."id" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."title" IS NULL)
        THEN ',"title":{"from":' || CASE typeof(t."title") WHEN 'blob' THEN '{"hex":"' || hex(t."title") || '"}' ELSE json_quote(t."title" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."views" IS NULL)
        THEN ',"views":{"from":' || CASE typeof(t."views") WHEN 'blob' THEN '{"hex":"' || hex(t."views") || '"}' WHEN 'real' THEN replace(quote(t."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."views" BETWEEN -9007199254740991 AND 9007199254740991, t."views", '"' || t."views" || '"') ELSE json_quote(t."views" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."price" IS NULL)
        THEN ',"price":{"from":' || CASE typeof(t."price") WHEN 'blob' THEN '{"hex":"' || hex(t."price") || '"}' WHEN 'real' THEN replace(quote(t."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."price" BETWEEN -9007199254740991 AND 9007199254740991, t."price", '"' || t."price" || '"') ELSE json_quote(t."price" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."rating" IS NULL)
        THEN ',"rating":{"from":' || CASE typeof(t."rating") WHEN 'blob' THEN '{"hex":"' || hex(t."rating") || '"}' WHEN 'real' THEN replace(quote(t."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."rating" BETWEEN -9007199254740991 AND 9007199254740991, t."rating", '"' || t."rating" || '"') ELSE json_quote(t."rating" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."isPublic" IS NULL)
        THEN ',"isPublic":{"from":' || CASE typeof(t."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(t."isPublic") || '"}' WHEN 'real' THEN replace(quote(t."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, t."isPublic", '"' || t."isPublic" || '"') ELSE json_quote(t."isPublic" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."due" IS NULL)
        THEN ',"due":{"from":' || CASE typeof(t."due") WHEN 'blob' THEN '{"hex":"' || hex(t."due") || '"}' WHEN 'real' THEN replace(quote(t."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."due" BETWEEN -9007199254740991 AND 9007199254740991, t."due", '"' || t."due" || '"') ELSE json_quote(t."due" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."cover" IS NULL)
        THEN ',"cover":{"from":' || CASE typeof(t."cover") WHEN 'blob' THEN '{"hex":"' || hex(t."cover") || '"}' WHEN 'real' THEN replace(quote(t."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."cover" BETWEEN -9007199254740991 AND 9007199254740991, t."cover", '"' || t."cover" || '"') ELSE json_quote(t."cover" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."extra" IS NULL)
        THEN ',"extra":{"from":' || CASE typeof(t."extra") WHEN 'blob' THEN '{"hex":"' || hex(t."extra") || '"}' ELSE json_quote(t."extra" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."password" IS NULL)
        THEN ',"password":{"redacted":true}' ELSE '' END ||
      CASE WHEN NOT (t."tenant" IS NULL)
        THEN ',"tenant":{"from":' || CASE typeof(t."tenant") WHEN 'blob' THEN '{"hex":"' || hex(t."tenant") || '"}' ELSE json_quote(t."tenant" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."deletedAt" IS NULL)
        THEN ',"deletedAt":{"from":' || CASE typeof(t."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(t."deletedAt") || '"}' WHEN 'real' THEN replace(quote(t."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, t."deletedAt", '"' || t."deletedAt" || '"') ELSE json_quote(t."deletedAt" || '') END || ',"to":null}' ELSE '' END ||
      CASE WHEN NOT (t."authorId" IS NULL)
        THEN ',"author":{"from":' || CASE typeof(t."authorId") WHEN 'blob' THEN '{"hex":"' || hex(t."authorId") || '"}' WHEN 'real' THEN replace(quote(t."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(t."authorId" BETWEEN -9007199254740991 AND 9007199254740991, t."authorId", '"' || t."authorId" || '"') ELSE json_quote(t."authorId" || '') END || ',"to":null}' ELSE '' END
    ), 2) || '}' FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT '{"updatedBy":' || CASE typeof(t."updatedBy") WHEN 'blob' THEN '{"hex":"' || hex(t."updatedBy") || '"}' ELSE json_quote(t."updatedBy" || '') END || '}' FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT iif(typeof(t."authorId") = 'blob', lower(hex(t."authorId")), CAST(t."authorId" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id")),
    (SELECT iif(typeof(t."tenant") = 'blob', lower(hex(t."tenant")), CAST(t."tenant" AS TEXT)) FROM "article" t WHERE (t."id") = (r."id"))
  FROM "article" r, (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "updatedBy", NULL AS "views") AS t,
    (SELECT NULL AS "id") AS NEW
  WHERE (r."id") IN (
    SELECT t."id" FROM "article" t WHERE (
      t."id" = NEW."id" COLLATE "BINARY" AND
      iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) <> iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))
    )
  );
END
;
CREATE TRIGGER "audit_entry_article_key_b648eaa027" AFTER UPDATE OF "id", "rowid", "oid", "_rowid_" ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM "audit_entry_pending" e WHERE source = 'article' AND type = 'Article' AND (e.row_id = iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT)) OR NOT EXISTS (SELECT 1 FROM "article" t WHERE t."id" = e.first_key AND iif(typeof(t."id") = 'blob', lower(hex(t."id")), CAST(t."id" AS TEXT)) = e.row_id));
  DELETE FROM "audit_entry_pending" WHERE source = 'article';
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."title" IS NULL)
          THEN ',"title":{"from":' || CASE typeof(OLD."title") WHEN 'blob' THEN '{"hex":"' || hex(OLD."title") || '"}' ELSE json_quote(OLD."title" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."views" IS NULL)
          THEN ',"views":{"from":' || CASE typeof(OLD."views") WHEN 'blob' THEN '{"hex":"' || hex(OLD."views") || '"}' WHEN 'real' THEN replace(quote(OLD."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."views" BETWEEN -9007199254740991 AND 9007199254740991, OLD."views", '"' || OLD."views" || '"') ELSE json_quote(OLD."views" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."price" IS NULL)
          THEN ',"price":{"from":' || CASE typeof(OLD."price") WHEN 'blob' THEN '{"hex":"' || hex(OLD."price") || '"}' WHEN 'real' THEN replace(quote(OLD."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."price" BETWEEN -9007199254740991 AND 9007199254740991, OLD."price", '"' || OLD."price" || '"') ELSE json_quote(OLD."price" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."rating" IS NULL)
          THEN ',"rating":{"from":' || CASE typeof(OLD."rating") WHEN 'blob' THEN '{"hex":"' || hex(OLD."rating") || '"}' WHEN 'real' THEN replace(quote(OLD."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."rating" BETWEEN -9007199254740991 AND 9007199254740991, OLD."rating", '"' || OLD."rating" || '"') ELSE json_quote(OLD."rating" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."isPublic" IS NULL)
          THEN ',"isPublic":{"from":' || CASE typeof(OLD."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(OLD."isPublic") || '"}' WHEN 'real' THEN replace(quote(OLD."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, OLD."isPublic", '"' || OLD."isPublic" || '"') ELSE json_quote(OLD."isPublic" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."due" IS NULL)
          THEN ',"due":{"from":' || CASE typeof(OLD."due") WHEN 'blob' THEN '{"hex":"' || hex(OLD."due") || '"}' WHEN 'real' THEN replace(quote(OLD."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."due" BETWEEN -9007199254740991 AND 9007199254740991, OLD."due", '"' || OLD."due" || '"') ELSE json_quote(OLD."due" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."cover" IS NULL)
          THEN ',"cover":{"from":' || CASE typeof(OLD."cover") WHEN 'blob' THEN '{"hex":"' || hex(OLD."cover") || '"}' WHEN 'real' THEN replace(quote(OLD."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."cover" BETWEEN -9007199254740991 AND 9007199254740991, OLD."cover", '"' || OLD."cover" || '"') ELSE json_quote(OLD."cover" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."extra" IS NULL)
          THEN ',"extra":{"from":' || CASE typeof(OLD."extra") WHEN 'blob' THEN '{"hex":"' || hex(OLD."extra") || '"}' ELSE json_quote(OLD."extra" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."password" IS NULL)
          THEN ',"password":{"redacted":true}' ELSE '' END ||
        CASE WHEN NOT (OLD."tenant" IS NULL)
          THEN ',"tenant":{"from":' || CASE typeof(OLD."tenant") WHEN 'blob' THEN '{"hex":"' || hex(OLD."tenant") || '"}' ELSE json_quote(OLD."tenant" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."deletedAt" IS NULL)
          THEN ',"deletedAt":{"from":' || CASE typeof(OLD."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(OLD."deletedAt") || '"}' WHEN 'real' THEN replace(quote(OLD."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, OLD."deletedAt", '"' || OLD."deletedAt" || '"') ELSE json_quote(OLD."deletedAt" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."authorId" IS NULL)
          THEN ',"author":{"from":' || CASE typeof(OLD."authorId") WHEN 'blob' THEN '{"hex":"' || hex(OLD."authorId") || '"}' WHEN 'real' THEN replace(quote(OLD."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."authorId" BETWEEN -9007199254740991 AND 9007199254740991, OLD."authorId", '"' || OLD."authorId" || '"') ELSE json_quote(OLD."authorId" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"updatedBy":' || CASE typeof(OLD."updatedBy") WHEN 'blob' THEN '{"hex":"' || hex(OLD."updatedBy") || '"}' ELSE json_quote(OLD."updatedBy" || '') END || '}') AS bookkeeping,
      (SELECT iif(typeof(OLD."authorId") = 'blob', lower(hex(OLD."authorId")), CAST(OLD."authorId" AS TEXT))) AS owner,
      (SELECT iif(typeof(OLD."tenant") = 'blob', lower(hex(OLD."tenant")), CAST(OLD."tenant" AS TEXT))) AS tenant
    FROM (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "updatedBy", NULL AS "views") AS OLD,
      (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "views") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      'create' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (NEW."id" IS NULL)
          THEN ',"id":{"from":null,"to":' || CASE typeof(NEW."id") WHEN 'blob' THEN '{"hex":"' || hex(NEW."id") || '"}' WHEN 'real' THEN replace(quote(NEW."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."id" BETWEEN -9007199254740991 AND 9007199254740991, NEW."id", '"' || NEW."id" || '"') ELSE json_quote(NEW."id" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."title" IS NULL)
          THEN ',"title":{"from":null,"to":' || CASE typeof(NEW."title") WHEN 'blob' THEN '{"hex":"' || hex(NEW."title") || '"}' ELSE json_quote(NEW."title" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."views" IS NULL)
          THEN ',"views":{"from":null,"to":' || CASE typeof(NEW."views") WHEN 'blob' THEN '{"hex":"' || hex(NEW."views") || '"}' WHEN 'real' THEN replace(quote(NEW."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."views" BETWEEN -9007199254740991 AND 9007199254740991, NEW."views", '"' || NEW."views" || '"') ELSE json_quote(NEW."views" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."price" IS NULL)
          THEN ',"price":{"from":null,"to":' || CASE typeof(NEW."price") WHEN 'blob' THEN '{"hex":"' || hex(NEW."price") || '"}' WHEN 'real' THEN replace(quote(NEW."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."price" BETWEEN -9007199254740991 AND 9007199254740991, NEW."price", '"' || NEW."price" || '"') ELSE json_quote(NEW."price" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."rating" IS NULL)
          THEN ',"rating":{"from":null,"to":' || CASE typeof(NEW."rating") WHEN 'blob' THEN '{"hex":"' || hex(NEW."rating") || '"}' WHEN 'real' THEN replace(quote(NEW."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."rating" BETWEEN -9007199254740991 AND 9007199254740991, NEW."rating", '"' || NEW."rating" || '"') ELSE json_quote(NEW."rating" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."isPublic" IS NULL)
          THEN ',"isPublic":{"from":null,"to":' || CASE typeof(NEW."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(NEW."isPublic") || '"}' WHEN 'real' THEN replace(quote(NEW."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, NEW."isPublic", '"' || NEW."isPublic" || '"') ELSE json_quote(NEW."isPublic" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."due" IS NULL)
          THEN ',"due":{"from":null,"to":' || CASE typeof(NEW."due") WHEN 'blob' THEN '{"hex":"' || hex(NEW."due") || '"}' WHEN 'real' THEN replace(quote(NEW."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."due" BETWEEN -9007199254740991 AND 9007199254740991, NEW."due", '"' || NEW."due" || '"') ELSE json_quote(NEW."due" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."cover" IS NULL)
          THEN ',"cover":{"from":null,"to":' || CASE typeof(NEW."cover") WHEN 'blob' THEN '{"hex":"' || hex(NEW."cover") || '"}' WHEN 'real' THEN replace(quote(NEW."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."cover" BETWEEN -9007199254740991 AND 9007199254740991, NEW."cover", '"' || NEW."cover" || '"') ELSE json_quote(NEW."cover" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."extra" IS NULL)
          THEN ',"extra":{"from":null,"to":' || CASE typeof(NEW."extra") WHEN 'blob' THEN '{"hex":"' || hex(NEW."extra") || '"}' ELSE json_quote(NEW."extra" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."password" IS NULL)
          THEN ',"password":{"redacted":true}' ELSE '' END ||
        CASE WHEN NOT (NEW."tenant" IS NULL)
          THEN ',"tenant":{"from":null,"to":' || CASE typeof(NEW."tenant") WHEN 'blob' THEN '{"hex":"' || hex(NEW."tenant") || '"}' ELSE json_quote(NEW."tenant" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."deletedAt" IS NULL)
          THEN ',"deletedAt":{"from":null,"to":' || CASE typeof(NEW."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(NEW."deletedAt") || '"}' WHEN 'real' THEN replace(quote(NEW."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, NEW."deletedAt", '"' || NEW."deletedAt" || '"') ELSE json_quote(NEW."deletedAt" || '') END || '}' ELSE '' END ||
        CASE WHEN NOT (NEW."authorId" IS NULL)
          THEN ',"author":{"from":null,"to":' || CASE typeof(NEW."authorId") WHEN 'blob' THEN '{"hex":"' || hex(NEW."authorId") || '"}' WHEN 'real' THEN replace(quote(NEW."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."authorId" BETWEEN -9007199254740991 AND 9007199254740991, NEW."authorId", '"' || NEW."authorId" || '"') ELSE json_quote(NEW."authorId" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"$was":' || json_quote(iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT)) || '') || '}') AS bookkeeping,
      (SELECT iif(typeof(NEW."authorId") = 'blob', lower(hex(NEW."authorId")), CAST(NEW."authorId" AS TEXT))) AS owner,
      (SELECT iif(typeof(NEW."tenant") = 'blob', lower(hex(NEW."tenant")), CAST(NEW."tenant" AS TEXT))) AS tenant
    FROM (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "updatedBy", NULL AS "views") AS OLD,
      (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "views") AS NEW
    WHERE (SELECT OLD."id" IS NOT NEW."id" COLLATE BINARY)
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_update_5743ab19bc" AFTER UPDATE ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(NEW."id") = 'blob', lower(hex(NEW."id")), CAST(NEW."id" AS TEXT))) AS record_id,
      (SELECT CASE WHEN (NOT (OLD."deletedAt" IS NOT NULL) AND (NEW."deletedAt" IS NOT NULL)) THEN 'softDelete'
        WHEN ((OLD."deletedAt" IS NOT NULL) AND NOT (NEW."deletedAt" IS NOT NULL)) THEN 'restore' ELSE 'update' END) AS action,
      (SELECT '{' || substr((
        CASE WHEN OLD."title" IS NOT NEW."title" COLLATE BINARY
          THEN ',"title":{"from":' || CASE typeof(OLD."title") WHEN 'blob' THEN '{"hex":"' || hex(OLD."title") || '"}' ELSE json_quote(OLD."title" || '') END || ',"to":' || CASE typeof(NEW."title") WHEN 'blob' THEN '{"hex":"' || hex(NEW."title") || '"}' ELSE json_quote(NEW."title" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."views" IS NOT NEW."views" COLLATE BINARY
          THEN ',"views":{"from":' || CASE typeof(OLD."views") WHEN 'blob' THEN '{"hex":"' || hex(OLD."views") || '"}' WHEN 'real' THEN replace(quote(OLD."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."views" BETWEEN -9007199254740991 AND 9007199254740991, OLD."views", '"' || OLD."views" || '"') ELSE json_quote(OLD."views" || '') END || ',"to":' || CASE typeof(NEW."views") WHEN 'blob' THEN '{"hex":"' || hex(NEW."views") || '"}' WHEN 'real' THEN replace(quote(NEW."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."views" BETWEEN -9007199254740991 AND 9007199254740991, NEW."views", '"' || NEW."views" || '"') ELSE json_quote(NEW."views" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."price" IS NOT NEW."price" COLLATE BINARY
          THEN ',"price":{"from":' || CASE typeof(OLD."price") WHEN 'blob' THEN '{"hex":"' || hex(OLD."price") || '"}' WHEN 'real' THEN replace(quote(OLD."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."price" BETWEEN -9007199254740991 AND 9007199254740991, OLD."price", '"' || OLD."price" || '"') ELSE json_quote(OLD."price" || '') END || ',"to":' || CASE typeof(NEW."price") WHEN 'blob' THEN '{"hex":"' || hex(NEW."price") || '"}' WHEN 'real' THEN replace(quote(NEW."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."price" BETWEEN -9007199254740991 AND 9007199254740991, NEW."price", '"' || NEW."price" || '"') ELSE json_quote(NEW."price" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."rating" IS NOT NEW."rating" COLLATE BINARY
          THEN ',"rating":{"from":' || CASE typeof(OLD."rating") WHEN 'blob' THEN '{"hex":"' || hex(OLD."rating") || '"}' WHEN 'real' THEN replace(quote(OLD."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."rating" BETWEEN -9007199254740991 AND 9007199254740991, OLD."rating", '"' || OLD."rating" || '"') ELSE json_quote(OLD."rating" || '') END || ',"to":' || CASE typeof(NEW."rating") WHEN 'blob' THEN '{"hex":"' || hex(NEW."rating") || '"}' WHEN 'real' THEN replace(quote(NEW."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."rating" BETWEEN -9007199254740991 AND 9007199254740991, NEW."rating", '"' || NEW."rating" || '"') ELSE json_quote(NEW."rating" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."isPublic" IS NOT NEW."isPublic" COLLATE BINARY
          THEN ',"isPublic":{"from":' || CASE typeof(OLD."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(OLD."isPublic") || '"}' WHEN 'real' THEN replace(quote(OLD."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, OLD."isPublic", '"' || OLD."isPublic" || '"') ELSE json_quote(OLD."isPublic" || '') END || ',"to":' || CASE typeof(NEW."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(NEW."isPublic") || '"}' WHEN 'real' THEN replace(quote(NEW."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, NEW."isPublic", '"' || NEW."isPublic" || '"') ELSE json_quote(NEW."isPublic" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."due" IS NOT NEW."due" COLLATE BINARY
          THEN ',"due":{"from":' || CASE typeof(OLD."due") WHEN 'blob' THEN '{"hex":"' || hex(OLD."due") || '"}' WHEN 'real' THEN replace(quote(OLD."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."due" BETWEEN -9007199254740991 AND 9007199254740991, OLD."due", '"' || OLD."due" || '"') ELSE json_quote(OLD."due" || '') END || ',"to":' || CASE typeof(NEW."due") WHEN 'blob' THEN '{"hex":"' || hex(NEW."due") || '"}' WHEN 'real' THEN replace(quote(NEW."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."due" BETWEEN -9007199254740991 AND 9007199254740991, NEW."due", '"' || NEW."due" || '"') ELSE json_quote(NEW."due" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."cover" IS NOT NEW."cover" COLLATE BINARY
          THEN ',"cover":{"from":' || CASE typeof(OLD."cover") WHEN 'blob' THEN '{"hex":"' || hex(OLD."cover") || '"}' WHEN 'real' THEN replace(quote(OLD."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."cover" BETWEEN -9007199254740991 AND 9007199254740991, OLD."cover", '"' || OLD."cover" || '"') ELSE json_quote(OLD."cover" || '') END || ',"to":' || CASE typeof(NEW."cover") WHEN 'blob' THEN '{"hex":"' || hex(NEW."cover") || '"}' WHEN 'real' THEN replace(quote(NEW."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."cover" BETWEEN -9007199254740991 AND 9007199254740991, NEW."cover", '"' || NEW."cover" || '"') ELSE json_quote(NEW."cover" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."extra" IS NOT NEW."extra" COLLATE BINARY
          THEN ',"extra":{"from":' || CASE typeof(OLD."extra") WHEN 'blob' THEN '{"hex":"' || hex(OLD."extra") || '"}' ELSE json_quote(OLD."extra" || '') END || ',"to":' || CASE typeof(NEW."extra") WHEN 'blob' THEN '{"hex":"' || hex(NEW."extra") || '"}' ELSE json_quote(NEW."extra" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."password" IS NOT NEW."password" COLLATE BINARY
          THEN ',"password":{"redacted":true}' ELSE '' END ||
        CASE WHEN OLD."tenant" IS NOT NEW."tenant" COLLATE BINARY
          THEN ',"tenant":{"from":' || CASE typeof(OLD."tenant") WHEN 'blob' THEN '{"hex":"' || hex(OLD."tenant") || '"}' ELSE json_quote(OLD."tenant" || '') END || ',"to":' || CASE typeof(NEW."tenant") WHEN 'blob' THEN '{"hex":"' || hex(NEW."tenant") || '"}' ELSE json_quote(NEW."tenant" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."deletedAt" IS NOT NEW."deletedAt" COLLATE BINARY
          THEN ',"deletedAt":{"from":' || CASE typeof(OLD."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(OLD."deletedAt") || '"}' WHEN 'real' THEN replace(quote(OLD."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, OLD."deletedAt", '"' || OLD."deletedAt" || '"') ELSE json_quote(OLD."deletedAt" || '') END || ',"to":' || CASE typeof(NEW."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(NEW."deletedAt") || '"}' WHEN 'real' THEN replace(quote(NEW."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, NEW."deletedAt", '"' || NEW."deletedAt" || '"') ELSE json_quote(NEW."deletedAt" || '') END || '}' ELSE '' END ||
        CASE WHEN OLD."authorId" IS NOT NEW."authorId" COLLATE BINARY
          THEN ',"author":{"from":' || CASE typeof(OLD."authorId") WHEN 'blob' THEN '{"hex":"' || hex(OLD."authorId") || '"}' WHEN 'real' THEN replace(quote(OLD."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."authorId" BETWEEN -9007199254740991 AND 9007199254740991, OLD."authorId", '"' || OLD."authorId" || '"') ELSE json_quote(OLD."authorId" || '') END || ',"to":' || CASE typeof(NEW."authorId") WHEN 'blob' THEN '{"hex":"' || hex(NEW."authorId") || '"}' WHEN 'real' THEN replace(quote(NEW."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(NEW."authorId" BETWEEN -9007199254740991 AND 9007199254740991, NEW."authorId", '"' || NEW."authorId" || '"') ELSE json_quote(NEW."authorId" || '') END || '}' ELSE '' END
      ), 2) || '}') AS changes,
      NULL AS bookkeeping,
      (SELECT iif(typeof(NEW."authorId") = 'blob', lower(hex(NEW."authorId")), CAST(NEW."authorId" AS TEXT))) AS owner,
      (SELECT iif(typeof(NEW."tenant") = 'blob', lower(hex(NEW."tenant")), CAST(NEW."tenant" AS TEXT))) AS tenant
    FROM (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "views") AS OLD,
      (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "views") AS NEW
    WHERE (SELECT (
      NOT (OLD."id" IS NOT NEW."id" COLLATE BINARY) AND
      (
        (
          (NOT (OLD."deletedAt" IS NOT NULL) AND (NEW."deletedAt" IS NOT NULL)) OR
          ((OLD."deletedAt" IS NOT NULL) AND NOT (NEW."deletedAt" IS NOT NULL))
        ) OR
        OLD."title" IS NOT NEW."title" COLLATE BINARY OR
        OLD."views" IS NOT NEW."views" COLLATE BINARY OR
        OLD."price" IS NOT NEW."price" COLLATE BINARY OR
        OLD."rating" IS NOT NEW."rating" COLLATE BINARY OR
        OLD."isPublic" IS NOT NEW."isPublic" COLLATE BINARY OR
        OLD."due" IS NOT NEW."due" COLLATE BINARY OR
        OLD."cover" IS NOT NEW."cover" COLLATE BINARY OR
        OLD."extra" IS NOT NEW."extra" COLLATE BINARY OR
        OLD."password" IS NOT NEW."password" COLLATE BINARY OR
        OLD."tenant" IS NOT NEW."tenant" COLLATE BINARY OR
        OLD."deletedAt" IS NOT NEW."deletedAt" COLLATE BINARY OR
        OLD."authorId" IS NOT NEW."authorId" COLLATE BINARY
      )
    ))
  ) e;
END
;
CREATE TRIGGER "audit_entry_article_delete_7483033e38" AFTER DELETE ON "article"
BEGIN
  -- Generated by nestjs-audit-trail for "audit_entry".
  DELETE FROM "audit_entry_pending" WHERE source = 'article' AND row_id = iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT));
  INSERT INTO "audit_entry" (type, record_id, action, changes, bookkeeping, owner, tenant, version, at)
  SELECT e.type, e.record_id, e.action, e.changes, e.bookkeeping, e.owner, e.tenant,
    1 + coalesce((SELECT c.version FROM "audit_entry_version" c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
    strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
  FROM (
    SELECT 'Article' AS type,
      (SELECT iif(typeof(OLD."id") = 'blob', lower(hex(OLD."id")), CAST(OLD."id" AS TEXT))) AS record_id,
      'delete' AS action,
      (SELECT '{' || substr((
        CASE WHEN NOT (OLD."id" IS NULL)
          THEN ',"id":{"from":' || CASE typeof(OLD."id") WHEN 'blob' THEN '{"hex":"' || hex(OLD."id") || '"}' WHEN 'real' THEN replace(quote(OLD."id"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."id" BETWEEN -9007199254740991 AND 9007199254740991, OLD."id", '"' || OLD."id" || '"') ELSE json_quote(OLD."id" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."title" IS NULL)
          THEN ',"title":{"from":' || CASE typeof(OLD."title") WHEN 'blob' THEN '{"hex":"' || hex(OLD."title") || '"}' ELSE json_quote(OLD."title" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."views" IS NULL)
          THEN ',"views":{"from":' || CASE typeof(OLD."views") WHEN 'blob' THEN '{"hex":"' || hex(OLD."views") || '"}' WHEN 'real' THEN replace(quote(OLD."views"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."views" BETWEEN -9007199254740991 AND 9007199254740991, OLD."views", '"' || OLD."views" || '"') ELSE json_quote(OLD."views" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."price" IS NULL)
          THEN ',"price":{"from":' || CASE typeof(OLD."price") WHEN 'blob' THEN '{"hex":"' || hex(OLD."price") || '"}' WHEN 'real' THEN replace(quote(OLD."price"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."price" BETWEEN -9007199254740991 AND 9007199254740991, OLD."price", '"' || OLD."price" || '"') ELSE json_quote(OLD."price" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."rating" IS NULL)
          THEN ',"rating":{"from":' || CASE typeof(OLD."rating") WHEN 'blob' THEN '{"hex":"' || hex(OLD."rating") || '"}' WHEN 'real' THEN replace(quote(OLD."rating"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."rating" BETWEEN -9007199254740991 AND 9007199254740991, OLD."rating", '"' || OLD."rating" || '"') ELSE json_quote(OLD."rating" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."isPublic" IS NULL)
          THEN ',"isPublic":{"from":' || CASE typeof(OLD."isPublic") WHEN 'blob' THEN '{"hex":"' || hex(OLD."isPublic") || '"}' WHEN 'real' THEN replace(quote(OLD."isPublic"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."isPublic" BETWEEN -9007199254740991 AND 9007199254740991, OLD."isPublic", '"' || OLD."isPublic" || '"') ELSE json_quote(OLD."isPublic" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."due" IS NULL)
          THEN ',"due":{"from":' || CASE typeof(OLD."due") WHEN 'blob' THEN '{"hex":"' || hex(OLD."due") || '"}' WHEN 'real' THEN replace(quote(OLD."due"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."due" BETWEEN -9007199254740991 AND 9007199254740991, OLD."due", '"' || OLD."due" || '"') ELSE json_quote(OLD."due" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."cover" IS NULL)
          THEN ',"cover":{"from":' || CASE typeof(OLD."cover") WHEN 'blob' THEN '{"hex":"' || hex(OLD."cover") || '"}' WHEN 'real' THEN replace(quote(OLD."cover"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."cover" BETWEEN -9007199254740991 AND 9007199254740991, OLD."cover", '"' || OLD."cover" || '"') ELSE json_quote(OLD."cover" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."extra" IS NULL)
          THEN ',"extra":{"from":' || CASE typeof(OLD."extra") WHEN 'blob' THEN '{"hex":"' || hex(OLD."extra") || '"}' ELSE json_quote(OLD."extra" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."password" IS NULL)
          THEN ',"password":{"redacted":true}' ELSE '' END ||
        CASE WHEN NOT (OLD."tenant" IS NULL)
          THEN ',"tenant":{"from":' || CASE typeof(OLD."tenant") WHEN 'blob' THEN '{"hex":"' || hex(OLD."tenant") || '"}' ELSE json_quote(OLD."tenant" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."deletedAt" IS NULL)
          THEN ',"deletedAt":{"from":' || CASE typeof(OLD."deletedAt") WHEN 'blob' THEN '{"hex":"' || hex(OLD."deletedAt") || '"}' WHEN 'real' THEN replace(quote(OLD."deletedAt"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."deletedAt" BETWEEN -9007199254740991 AND 9007199254740991, OLD."deletedAt", '"' || OLD."deletedAt" || '"') ELSE json_quote(OLD."deletedAt" || '') END || ',"to":null}' ELSE '' END ||
        CASE WHEN NOT (OLD."authorId" IS NULL)
          THEN ',"author":{"from":' || CASE typeof(OLD."authorId") WHEN 'blob' THEN '{"hex":"' || hex(OLD."authorId") || '"}' WHEN 'real' THEN replace(quote(OLD."authorId"), 'Inf', '9e999') WHEN 'integer' THEN iif(OLD."authorId" BETWEEN -9007199254740991 AND 9007199254740991, OLD."authorId", '"' || OLD."authorId" || '"') ELSE json_quote(OLD."authorId" || '') END || ',"to":null}' ELSE '' END
      ), 2) || '}') AS changes,
      (SELECT '{"updatedBy":' || CASE typeof(OLD."updatedBy") WHEN 'blob' THEN '{"hex":"' || hex(OLD."updatedBy") || '"}' ELSE json_quote(OLD."updatedBy" || '') END || '}') AS bookkeeping,
      (SELECT iif(typeof(OLD."authorId") = 'blob', lower(hex(OLD."authorId")), CAST(OLD."authorId" AS TEXT))) AS owner,
      (SELECT iif(typeof(OLD."tenant") = 'blob', lower(hex(OLD."tenant")), CAST(OLD."tenant" AS TEXT))) AS tenant
    FROM (SELECT NULL AS "authorId", NULL AS "cover", NULL AS "deletedAt", NULL AS "due", NULL AS "extra", NULL AS "id", NULL AS "isPublic", NULL AS "password", NULL AS "price", NULL AS "rating", NULL AS "tenant", NULL AS "title", NULL AS "updatedBy", NULL AS "views") AS OLD
    WHERE TRUE
  ) e;
END
;
COMMIT;
