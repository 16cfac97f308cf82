/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `article`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `article` (
  `id` int(11) NOT NULL,
  `title` varchar(255) DEFAULT NULL,
  `views` bigint(20) DEFAULT NULL,
  `price` decimal(8,2) DEFAULT NULL,
  `rating` double DEFAULT NULL,
  `isPublic` tinyint(4) DEFAULT NULL,
  `due` datetime DEFAULT NULL,
  `cover` blob DEFAULT NULL,
  `extra` text DEFAULT NULL,
  `password` varchar(255) DEFAULT NULL,
  `tenant` varchar(255) DEFAULT NULL,
  `updatedBy` varchar(255) DEFAULT NULL,
  `deletedAt` datetime(6) DEFAULT NULL,
  `authorId` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `FK_a9c5f4ec6cceb1604b4a3c84c87` (`authorId`),
  CONSTRAINT `FK_a9c5f4ec6cceb1604b4a3c84c87` FOREIGN KEY (`authorId`) REFERENCES `person` (`id`) ON DELETE NO ACTION ON UPDATE NO ACTION
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `article` VALUES
(1,'Unseen',9007199254740993,13.00,0.1,1,NULL,0x00FF,'{\"list\":[1,null]}','other','acme','2',NULL,1);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_after_insert_2b53d67084` AFTER INSERT ON `article` FOR EACH ROW
audit_e15743458d_0e8b0e76b7_row_875d7c3582: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (NEW.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`title` IS NULL)
          THEN CONCAT(_utf8mb4',"title":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`title` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`views` IS NULL)
          THEN CONCAT(_utf8mb4',"views":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`views` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`price` IS NULL)
          THEN CONCAT(_utf8mb4',"price":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`price` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`rating` IS NULL)
          THEN CONCAT(_utf8mb4',"rating":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`rating` USING utf8mb4)), CONVERT(NEW.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`rating` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`isPublic` IS NULL)
          THEN CONCAT(_utf8mb4',"isPublic":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`isPublic` USING utf8mb4)), CONVERT(NEW.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`isPublic` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`due` IS NULL)
          THEN CONCAT(_utf8mb4',"due":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`due` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`cover` IS NULL)
          THEN CONCAT(_utf8mb4',"cover":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(NEW.`cover`)) USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`extra` IS NULL)
          THEN CONCAT(_utf8mb4',"extra":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`extra` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`password` IS NULL)
          THEN _utf8mb4',"password":{"redacted":true}' ELSE '' END,
        CASE WHEN NOT (NEW.`tenant` IS NULL)
          THEN CONCAT(_utf8mb4',"tenant":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`tenant` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`deletedAt` IS NULL)
          THEN CONCAT(_utf8mb4',"deletedAt":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`authorId` IS NULL)
          THEN CONCAT(_utf8mb4',"author":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`authorId` USING utf8mb4)), CONVERT(NEW.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`authorId` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (NEW.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`title` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"title":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`title` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`views` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"views":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`views` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`price` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"price":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`price` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`rating` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"rating":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`rating` USING utf8mb4)), CONVERT(NEW.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`rating` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`isPublic` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"isPublic":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`isPublic` USING utf8mb4)), CONVERT(NEW.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`isPublic` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`due` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"due":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`due` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`cover` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"cover":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(NEW.`cover`)) USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`extra` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"extra":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`extra` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`password` IS NULL)) THEN
          SET audit_piece = _utf8mb4',"password":{"redacted":true}';
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`tenant` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"tenant":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`tenant` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`deletedAt` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"deletedAt":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`authorId` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"author":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`authorId` USING utf8mb4)), CONVERT(NEW.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`authorId` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Article';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'create';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_owner = CONVERT(NEW.`authorId` USING utf8mb4);
      SET audit_tenant = NULL;
      SET audit_tenant = CONVERT(NEW.`tenant` USING utf8mb4);
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_before_update_article_tag_6ac2d8_c770d076a7` BEFORE UPDATE ON `article` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_828982354c: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_run, audit_values, audit_found_values, audit_value_0, audit_value_1 TEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_slot, audit_next BINARY(32);
  DECLARE audit_step, audit_count, audit_hits BIGINT;
  DECLARE audit_drifted BOOLEAN;
  DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_count = 0;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET @audit_trail_5716fc20b8 = NULL;
  IF (
    (NOT (@audit_trail_tracking <=> 'off') OR @audit_trail_by_type IS NOT NULL) AND
    @@session.foreign_key_checks AND
    (OLD.`id` IS NOT NULL AND NOT (OLD.`id` <=> NEW.`id`))
  ) THEN
    SET audit_run = UUID();
    IF (OLD.`id` IS NOT NULL AND NOT (OLD.`id` <=> NEW.`id`)) THEN
      SET audit_found_values = JSON_ARRAY(CONVERT(OLD.`id` USING utf8mb4), CONVERT(NEW.`id` USING utf8mb4));
      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, 1, audit_found_values), 256));
      INSERT INTO `audit_entry_pending` (slot, previous_slot, next_step, step, step_values)
        VALUES (audit_slot, @audit_trail_5716fc20b8, audit_next, 1, audit_found_values) ON DUPLICATE KEY UPDATE hits = hits + 1;
      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot, audit_next = audit_slot; END IF;
    END IF;
    WHILE audit_next IS NOT NULL DO
      SET audit_slot = audit_next, audit_next = NULL;
      SELECT p.step, p.step_values, p.next_step INTO audit_step, audit_values, audit_next
        FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      SET audit_value_0 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[0]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[0]'))),
        audit_value_1 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[1]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[1]')));
      CASE audit_step
        WHEN 1 THEN
          BEGIN
            DECLARE CONTINUE HANDLER FOR 1442 SET audit_count = 1;
            SELECT COUNT(*) INTO audit_count FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) FOR UPDATE;
          END;
          IF audit_count > 0 THEN
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(t.`articleId` USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`)
                  FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) AND (NOT (t.`articleId` <=> CAST(audit_value_1 AS DECIMAL(20))) OR NOT (t.`tagId` <=> t.`tagId`)) LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      IF ((SELECT (NOT (t.`articleId` <=> CAST(audit_value_1 AS DECIMAL(20))) OR NOT (t.`tagId` <=> t.`tagId`)) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE)) THEN
                        SET audit_changes = '';
                        SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') FROM `article_tag` t WHERE (
                            t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                            t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                          ) LOCK IN SHARE MODE);
                        SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                        SET audit_type = _utf8mb4'Article';
                        SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                        SET audit_action = _utf8mb4'update';
                        SET audit_bookkeeping = NULL;
                        SET audit_owner = NULL;
                        SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        SET audit_tenant = NULL;
                        SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        IF (audit_partial) THEN
                          SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                            ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                        END IF;
                        SET audit_record_id = (SELECT CONVERT(t.`articleId` USING utf8mb4) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      END IF;
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = CAST(audit_value_1 AS DECIMAL(20))),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = CAST(audit_value_1 AS DECIMAL(20)))
                  FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) AND (NOT (t.`articleId` <=> CAST(audit_value_1 AS DECIMAL(20))) OR NOT (t.`tagId` <=> t.`tagId`)) LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      IF ((SELECT (NOT (t.`articleId` <=> CAST(audit_value_1 AS DECIMAL(20))) OR NOT (t.`tagId` <=> t.`tagId`)) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE)) THEN
                        SET audit_changes = '';
                        SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}') FROM `article_tag` t WHERE (
                            t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                            t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                          ) LOCK IN SHARE MODE);
                        SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                        SET audit_type = _utf8mb4'Article';
                        SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                        SET audit_action = _utf8mb4'update';
                        SET audit_bookkeeping = NULL;
                        SET audit_owner = NULL;
                        SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = CAST(audit_value_1 AS DECIMAL(20))) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        SET audit_tenant = NULL;
                        SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = CAST(audit_value_1 AS DECIMAL(20))) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        IF (audit_partial) THEN
                          SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                            ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                        END IF;
                        SET audit_record_id = (SELECT CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      END IF;
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
          END IF;
      END CASE;
    END WHILE;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_after_update_article_tag_6ac2d89_60b48bbe21` AFTER UPDATE ON `article` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_8b81b738dc: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_slot, audit_next BINARY(32);
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET audit_next = @audit_trail_5716fc20b8, @audit_trail_5716fc20b8 = NULL;
  WHILE audit_next IS NOT NULL DO
    SET audit_slot = audit_next, audit_next = NULL, audit_type = NULL;
    SELECT p.previous_slot, p.type, p.record_id, p.action, p.changes, p.bookkeeping, p.owner, p.tenant
      INTO audit_next, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant
      FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
    DELETE FROM `audit_entry_pending` WHERE slot = audit_slot;
    IF audit_type IS NOT NULL THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END WHILE;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_after_update_145923080b` AFTER UPDATE ON `article` FOR EACH ROW
audit_e15743458d_0e8b0e76b7_row_f6324faa44: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      IF (NOT (NOT (OLD.`id` <=> NEW.`id`))) THEN
        SET audit_changes = '';
        IF (NOT (CAST(OLD.`title` AS BINARY) <=> CAST(NEW.`title` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"title":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`title` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`title` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`views` <=> NEW.`views`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"views":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`views` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`views` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`price` <=> NEW.`price`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"price":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`price` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`price` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`rating` <=> NEW.`rating`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"rating":{"from":', IF(JSON_VALID(CONVERT(OLD.`rating` USING utf8mb4)), CONVERT(OLD.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`rating` USING utf8mb4)), 'null')), _utf8mb4',"to":', IF(JSON_VALID(CONVERT(NEW.`rating` USING utf8mb4)), CONVERT(NEW.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`rating` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`isPublic` <=> NEW.`isPublic`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"isPublic":{"from":', IF(JSON_VALID(CONVERT(OLD.`isPublic` USING utf8mb4)), CONVERT(OLD.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`isPublic` USING utf8mb4)), 'null')), _utf8mb4',"to":', IF(JSON_VALID(CONVERT(NEW.`isPublic` USING utf8mb4)), CONVERT(NEW.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`isPublic` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`due` <=> NEW.`due`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"due":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`due` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`due` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`cover` <=> NEW.`cover`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"cover":{"from":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(OLD.`cover`)) USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(NEW.`cover`)) USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (CAST(OLD.`extra` AS BINARY) <=> CAST(NEW.`extra` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"extra":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`extra` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`extra` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (CAST(OLD.`password` AS BINARY) <=> CAST(NEW.`password` AS BINARY))) THEN
          SET audit_piece = _utf8mb4',"password":{"redacted":true}';
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (CAST(OLD.`tenant` AS BINARY) <=> CAST(NEW.`tenant` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"tenant":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`tenant` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`tenant` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`deletedAt` <=> NEW.`deletedAt`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"deletedAt":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`authorId` <=> NEW.`authorId`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"author":{"from":', IF(JSON_VALID(CONVERT(OLD.`authorId` USING utf8mb4)), CONVERT(OLD.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`authorId` USING utf8mb4)), 'null')), _utf8mb4',"to":', IF(JSON_VALID(CONVERT(NEW.`authorId` USING utf8mb4)), CONVERT(NEW.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`authorId` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        SET audit_applies = FALSE;
        IF ((
          (NOT (OLD.`deletedAt` IS NOT NULL) AND (NEW.`deletedAt` IS NOT NULL)) OR
          ((OLD.`deletedAt` IS NOT NULL) AND NOT (NEW.`deletedAt` IS NOT NULL))
        )) THEN
          SET audit_applies = TRUE;
        END IF;
        IF (audit_applies OR audit_changes <> '') THEN
          SET audit_type = _utf8mb4'Article';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = NULL;
          SET audit_action = CASE WHEN (NOT (OLD.`deletedAt` IS NOT NULL) AND (NEW.`deletedAt` IS NOT NULL)) THEN _utf8mb4'softDelete'
            WHEN ((OLD.`deletedAt` IS NOT NULL) AND NOT (NEW.`deletedAt` IS NOT NULL)) THEN _utf8mb4'restore' ELSE _utf8mb4'update' END;
          SET audit_action = coalesce(audit_action, _utf8mb4'update');
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_owner = CONVERT(NEW.`authorId` USING utf8mb4);
          SET audit_tenant = NULL;
          SET audit_tenant = CONVERT(NEW.`tenant` USING utf8mb4);
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END IF;
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = NOT (OLD.`id` <=> NEW.`id`);
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (OLD.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`title` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"title":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`title` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`views` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"views":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`views` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`price` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"price":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`price` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`rating` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"rating":{"from":', IF(JSON_VALID(CONVERT(OLD.`rating` USING utf8mb4)), CONVERT(OLD.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`rating` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`isPublic` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"isPublic":{"from":', IF(JSON_VALID(CONVERT(OLD.`isPublic` USING utf8mb4)), CONVERT(OLD.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`isPublic` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`due` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"due":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`due` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`cover` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"cover":{"from":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(OLD.`cover`)) USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`extra` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"extra":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`extra` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`password` IS NULL)) THEN
            SET audit_piece = _utf8mb4',"password":{"redacted":true}';
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`tenant` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"tenant":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`tenant` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`deletedAt` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"deletedAt":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`authorId` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"author":{"from":', IF(JSON_VALID(CONVERT(OLD.`authorId` USING utf8mb4)), CONVERT(OLD.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`authorId` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Article';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'delete';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"updatedBy":', IFNULL(JSON_QUOTE(CONVERT(OLD.`updatedBy` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_owner = CONVERT(OLD.`authorId` USING utf8mb4);
          SET audit_tenant = NULL;
          SET audit_tenant = CONVERT(OLD.`tenant` USING utf8mb4);
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (NEW.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`title` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"title":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`title` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`views` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"views":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`views` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`price` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"price":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`price` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`rating` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"rating":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`rating` USING utf8mb4)), CONVERT(NEW.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`rating` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`isPublic` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"isPublic":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`isPublic` USING utf8mb4)), CONVERT(NEW.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`isPublic` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`due` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"due":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`due` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`cover` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"cover":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(NEW.`cover`)) USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`extra` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"extra":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`extra` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`password` IS NULL)) THEN
            SET audit_piece = _utf8mb4',"password":{"redacted":true}';
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`tenant` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"tenant":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`tenant` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`deletedAt` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"deletedAt":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`authorId` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"author":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`authorId` USING utf8mb4)), CONVERT(NEW.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`authorId` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Article';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'create';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"$was":', IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_owner = CONVERT(NEW.`authorId` USING utf8mb4);
          SET audit_tenant = NULL;
          SET audit_tenant = CONVERT(NEW.`tenant` USING utf8mb4);
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_before_delete_article_tag_6ac2d8_01a95bb260` BEFORE DELETE ON `article` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_3ed977675a: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_run, audit_values, audit_found_values, audit_value_0 TEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_slot, audit_next BINARY(32);
  DECLARE audit_step, audit_count, audit_hits BIGINT;
  DECLARE audit_drifted BOOLEAN;
  DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_count = 0;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET @audit_trail_5716fc20b8 = NULL;
  IF (
    (NOT (@audit_trail_tracking <=> 'off') OR @audit_trail_by_type IS NOT NULL) AND
    @@session.foreign_key_checks AND
    OLD.`id` IS NOT NULL
  ) THEN
    SET audit_run = UUID();
    IF OLD.`id` IS NOT NULL THEN
      SET audit_found_values = JSON_ARRAY(CONVERT(OLD.`id` USING utf8mb4));
      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, 1, audit_found_values), 256));
      INSERT INTO `audit_entry_pending` (slot, previous_slot, next_step, step, step_values)
        VALUES (audit_slot, @audit_trail_5716fc20b8, audit_next, 1, audit_found_values) ON DUPLICATE KEY UPDATE hits = hits + 1;
      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot, audit_next = audit_slot; END IF;
    END IF;
    WHILE audit_next IS NOT NULL DO
      SET audit_slot = audit_next, audit_next = NULL;
      SELECT p.step, p.step_values, p.next_step INTO audit_step, audit_values, audit_next
        FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      SET audit_value_0 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[0]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[0]')));
      CASE audit_step
        WHEN 1 THEN
          BEGIN
            DECLARE CONTINUE HANDLER FOR 1442 SET audit_count = 1;
            SELECT COUNT(*) INTO audit_count FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) FOR UPDATE;
          END;
          IF audit_count > 0 THEN
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(t.`articleId` USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`)
                  FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) AND TRUE LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`articleId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      SET audit_changes = '';
                      SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                      SET audit_type = _utf8mb4'Article';
                      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                      SET audit_action = _utf8mb4'update';
                      SET audit_bookkeeping = NULL;
                      SET audit_owner = NULL;
                      SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                      SET audit_tenant = NULL;
                      SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                      IF (audit_partial) THEN
                        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                      END IF;
                      SET audit_record_id = (SELECT CONVERT(t.`articleId` USING utf8mb4) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_5716fc20b8, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_5716fc20b8 = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
          END IF;
      END CASE;
    END WHILE;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_after_delete_article_tag_6ac2d89_ff6da88562` AFTER DELETE ON `article` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_6eb58f3fef: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_slot, audit_next BINARY(32);
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET audit_next = @audit_trail_5716fc20b8, @audit_trail_5716fc20b8 = NULL;
  WHILE audit_next IS NOT NULL DO
    SET audit_slot = audit_next, audit_next = NULL, audit_type = NULL;
    SELECT p.previous_slot, p.type, p.record_id, p.action, p.changes, p.bookkeeping, p.owner, p.tenant
      INTO audit_next, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant
      FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
    DELETE FROM `audit_entry_pending` WHERE slot = audit_slot;
    IF audit_type IS NOT NULL THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END WHILE;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_after_delete_4aa33e2e87` AFTER DELETE ON `article` FOR EACH ROW
audit_e15743458d_0e8b0e76b7_row_84d8dbe0c7: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (OLD.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`title` IS NULL)
          THEN CONCAT(_utf8mb4',"title":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`title` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`views` IS NULL)
          THEN CONCAT(_utf8mb4',"views":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`views` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`price` IS NULL)
          THEN CONCAT(_utf8mb4',"price":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`price` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`rating` IS NULL)
          THEN CONCAT(_utf8mb4',"rating":{"from":', IF(JSON_VALID(CONVERT(OLD.`rating` USING utf8mb4)), CONVERT(OLD.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`rating` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`isPublic` IS NULL)
          THEN CONCAT(_utf8mb4',"isPublic":{"from":', IF(JSON_VALID(CONVERT(OLD.`isPublic` USING utf8mb4)), CONVERT(OLD.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`isPublic` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`due` IS NULL)
          THEN CONCAT(_utf8mb4',"due":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`due` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`cover` IS NULL)
          THEN CONCAT(_utf8mb4',"cover":{"from":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(OLD.`cover`)) USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`extra` IS NULL)
          THEN CONCAT(_utf8mb4',"extra":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`extra` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`password` IS NULL)
          THEN _utf8mb4',"password":{"redacted":true}' ELSE '' END,
        CASE WHEN NOT (OLD.`tenant` IS NULL)
          THEN CONCAT(_utf8mb4',"tenant":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`tenant` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`deletedAt` IS NULL)
          THEN CONCAT(_utf8mb4',"deletedAt":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`authorId` IS NULL)
          THEN CONCAT(_utf8mb4',"author":{"from":', IF(JSON_VALID(CONVERT(OLD.`authorId` USING utf8mb4)), CONVERT(OLD.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`authorId` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (OLD.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`title` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"title":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`title` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`views` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"views":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`views` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`price` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"price":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`price` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`rating` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"rating":{"from":', IF(JSON_VALID(CONVERT(OLD.`rating` USING utf8mb4)), CONVERT(OLD.`rating` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`rating` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`isPublic` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"isPublic":{"from":', IF(JSON_VALID(CONVERT(OLD.`isPublic` USING utf8mb4)), CONVERT(OLD.`isPublic` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`isPublic` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`due` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"due":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`due` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`cover` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"cover":{"from":', IFNULL(JSON_QUOTE(CONVERT(LOWER(HEX(OLD.`cover`)) USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`extra` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"extra":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`extra` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`password` IS NULL)) THEN
          SET audit_piece = _utf8mb4',"password":{"redacted":true}';
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`tenant` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"tenant":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`tenant` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`deletedAt` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"deletedAt":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`deletedAt` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`authorId` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"author":{"from":', IF(JSON_VALID(CONVERT(OLD.`authorId` USING utf8mb4)), CONVERT(OLD.`authorId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`authorId` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Article';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'delete';
      SET audit_bookkeeping = NULL;
      SET audit_bookkeeping = CONCAT(_utf8mb4'{"updatedBy":', IFNULL(JSON_QUOTE(CONVERT(OLD.`updatedBy` USING utf8mb4)), 'null'), _utf8mb4'}');
      SET audit_owner = NULL;
      SET audit_owner = CONVERT(OLD.`authorId` USING utf8mb4);
      SET audit_tenant = NULL;
      SET audit_tenant = CONVERT(OLD.`tenant` USING utf8mb4);
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `article_tag`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `article_tag` (
  `articleId` int(11) NOT NULL,
  `tagId` int(11) NOT NULL,
  PRIMARY KEY (`articleId`,`tagId`),
  KEY `IDX_602d4921b27c9a7cb6c095992b` (`articleId`),
  KEY `IDX_bbbd0832bdd107597b596d63f6` (`tagId`),
  CONSTRAINT `FK_602d4921b27c9a7cb6c095992b4` FOREIGN KEY (`articleId`) REFERENCES `article` (`id`) ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT `FK_bbbd0832bdd107597b596d63f69` FOREIGN KEY (`tagId`) REFERENCES `tag` (`id`) ON DELETE CASCADE ON UPDATE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `article_tag` VALUES
(1,2);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_tag_after_insert_e81ee4bb2e` AFTER INSERT ON `article_tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_row_a8b8d1a7fb: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = '';
      SET audit_piece = CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(NEW.`tagId` USING utf8mb4)), CONVERT(NEW.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`tagId` USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}');
      SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
      SET audit_type = _utf8mb4'Article';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'update';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_owner = (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = NEW.`articleId`);
      SET audit_tenant = NULL;
      SET audit_tenant = (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = NEW.`articleId`);
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`articleId` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_tag_after_update_dea5000862` AFTER UPDATE ON `article_tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_row_46b819de82: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = (NOT (OLD.`articleId` <=> NEW.`articleId`) OR NOT (OLD.`tagId` <=> NEW.`tagId`));
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF ((NOT (OLD.`articleId` <=> NEW.`articleId`) OR NOT (OLD.`tagId` <=> NEW.`tagId`))) THEN
          SET audit_changes = '';
          SET audit_piece = CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(OLD.`tagId` USING utf8mb4)), CONVERT(OLD.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          SET audit_type = _utf8mb4'Article';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_owner = (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = OLD.`articleId`);
          SET audit_tenant = NULL;
          SET audit_tenant = (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = OLD.`articleId`);
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`articleId` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF ((NOT (OLD.`articleId` <=> NEW.`articleId`) OR NOT (OLD.`tagId` <=> NEW.`tagId`))) THEN
          SET audit_changes = '';
          SET audit_piece = CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(NEW.`tagId` USING utf8mb4)), CONVERT(NEW.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`tagId` USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          SET audit_type = _utf8mb4'Article';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_owner = (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = NEW.`articleId`);
          SET audit_tenant = NULL;
          SET audit_tenant = (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = NEW.`articleId`);
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`articleId` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_article_tag_after_delete_dfe243d798` AFTER DELETE ON `article_tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_row_afa70d934e: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = '';
      SET audit_piece = CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(OLD.`tagId` USING utf8mb4)), CONVERT(OLD.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}');
      SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
      SET audit_type = _utf8mb4'Article';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'update';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_owner = (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = OLD.`articleId`);
      SET audit_tenant = NULL;
      SET audit_tenant = (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = OLD.`articleId`);
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`articleId` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `audit_entry`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `at` datetime(3) NOT NULL COMMENT 'UTC',
  `type` varchar(128) NOT NULL,
  `record_id` varchar(600) NOT NULL,
  `version` int(11) NOT NULL,
  `action` varchar(128) NOT NULL,
  `changes` longtext /*M!100301 COMPRESSED*/ NOT NULL DEFAULT '',
  `bookkeeping` longtext DEFAULT NULL,
  `actor_type` varchar(128) DEFAULT NULL,
  `actor_id` varchar(255) DEFAULT NULL,
  `owner` varchar(600) DEFAULT NULL,
  `tenant` varchar(600) DEFAULT NULL,
  `reason` text DEFAULT NULL,
  `request_id` varchar(128) DEFAULT NULL,
  `transaction_id` varchar(128) DEFAULT NULL,
  `meta` mediumtext DEFAULT NULL,
  `table_schema` varchar(128) DEFAULT NULL,
  `table_name` varchar(128) DEFAULT NULL,
  `ordinal` int(11) DEFAULT NULL,
  `erased` varchar(128) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `record` (`type`,`record_id`,`version`),
  KEY `at` (`at`),
  KEY `actor_id` (`actor_id`),
  KEY `request_id` (`request_id`),
  KEY `owner` (`owner`),
  KEY `tenant` (`tenant`)
) ENGINE=InnoDB AUTO_INCREMENT=78 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry` VALUES
(1,'2026-12-24 15:45:19.424','Person','1',1,'create','{\"id\":{\"from\":null,\"to\":1},\"name\":{\"from\":null,\"to\":\"Ann\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(2,'2026-12-24 15:45:19.424','Person','2',1,'create','{\"id\":{\"from\":null,\"to\":2},\"name\":{\"from\":null,\"to\":\"Bob\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(3,'2026-12-24 15:45:19.424','Person','3',1,'create','{\"id\":{\"erased\":true},\"name\":{\"erased\":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'changes'),
(4,'2026-12-24 15:45:19.496','Tag','1',1,'create','{\"id\":{\"from\":null,\"to\":1},\"label\":{\"from\":null,\"to\":\"red\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(5,'2026-12-24 15:45:19.496','Tag','2',1,'create','{\"id\":{\"from\":null,\"to\":2},\"label\":{\"from\":null,\"to\":\"blue\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(6,'2026-12-24 15:45:19.636','Article','1',1,'create','{\"id\":{\"from\":null,\"to\":1},\"title\":{\"from\":null,\"to\":\"It\'s \\\"é😀\\\" \\\\ 100%\"},\"views\":{\"from\":null,\"to\":\"9007199254740993\"},\"price\":{\"from\":null,\"to\":\"12.50\"},\"rating\":{\"from\":null,\"to\":0.1},\"isPublic\":{\"from\":null,\"to\":1},\"due\":{\"from\":null,\"to\":\"2020-02-29 09:04:56\"},\"cover\":{\"from\":null,\"to\":\"00ff\"},\"extra\":{\"from\":null,\"to\":\"{\\\"list\\\":[1,null]}\"},\"password\":{\"redacted\":true},\"tenant\":{\"from\":null,\"to\":\"acme\"},\"author\":{\"from\":null,\"to\":1}}',NULL,'Person','1','1','acme','First draft','request-1',NULL,'{\"ip\":\"192.0.2.1\"}',NULL,NULL,NULL,NULL),
(7,'2026-12-24 15:45:19.811','Article','1',2,'update','{\"tags\":{\"added\":[1],\"removed\":[]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(8,'2026-12-24 15:45:19.855','Article','1',3,'update','{\"tags\":{\"added\":[2],\"removed\":[]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(9,'2026-12-24 15:45:19.871','Article','1',4,'update','{\"title\":{\"from\":\"It\'s \\\"é😀\\\" \\\\ 100%\",\"to\":\"Final\"},\"price\":{\"from\":\"12.50\",\"to\":\"13.00\"},\"due\":{\"from\":\"2020-02-29 09:04:56\",\"to\":null},\"password\":{\"redacted\":true}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(10,'2026-12-24 15:45:20.157','Article','1',5,'update','{\"tags\":{\"added\":[],\"removed\":[1]}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(11,'2026-12-24 15:45:20.180','Article','2',1,'create','{\"id\":{\"from\":null,\"to\":2},\"title\":{\"from\":null,\"to\":\"Short-lived\"}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(12,'2026-12-24 15:45:20.184','Article','2',2,'softDelete','{\"deletedAt\":{\"from\":null,\"to\":\"2026-12-25 00:45:20.000000\"}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(13,'2026-12-24 15:45:20.203','Article','2',3,'restore','{\"deletedAt\":{\"from\":\"2026-12-25 00:45:20.000000\",\"to\":null}}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(14,'2026-12-24 15:45:20.219','Article','2',4,'delete','{\"id\":{\"from\":2,\"to\":null},\"title\":{\"from\":\"Short-lived\",\"to\":null}}','{\"updatedBy\":\"2\"}','Person','2',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(15,'2026-12-24 15:45:20.255','Tag','1',2,'print','{}',NULL,'Person','2',NULL,NULL,NULL,NULL,NULL,'{\"copies\":2}',NULL,NULL,NULL,NULL),
(16,'2026-12-24 15:45:20.287','Counter','1',1,'create','{\"id\":{\"from\":null,\"to\":1},\"label\":{\"from\":null,\"to\":\"first\"},\"count\":{\"from\":null,\"to\":1}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(17,'2026-12-24 15:45:20.325','Counter','1',2,'update','{\"label\":{\"from\":\"first\",\"to\":\"second\"},\"count\":{\"from\":1,\"to\":2}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(18,'2026-12-24 15:45:20.326','Counter','1',3,'update','{\"count\":{\"from\":2,\"to\":3}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(19,'2026-12-24 15:45:20.334','Counter','1',4,'update','{\"count\":{\"from\":3,\"to\":4}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(20,'2026-12-24 15:45:20.342','Counter','1',5,'update','{\"count\":{\"from\":4,\"to\":5}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(21,'2026-12-24 15:45:20.347','Counter','1',6,'update','{\"count\":{\"from\":5,\"to\":6}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(22,'2026-12-24 15:45:20.349','Counter','1',7,'update','{\"count\":{\"from\":6,\"to\":7}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(23,'2026-12-24 15:45:20.352','Counter','1',8,'update','{\"count\":{\"from\":7,\"to\":8}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(24,'2026-12-24 15:45:20.359','Counter','1',9,'update','{\"count\":{\"from\":8,\"to\":9}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(25,'2026-12-24 15:45:20.363','Counter','1',10,'update','{\"count\":{\"from\":9,\"to\":10}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(26,'2026-12-24 15:45:20.367','Counter','1',11,'update','{\"count\":{\"from\":10,\"to\":11}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(27,'2026-12-24 15:45:20.379','Counter','1',12,'update','{\"count\":{\"from\":11,\"to\":12}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(28,'2026-12-24 15:45:20.381','Counter','1',13,'update','{\"count\":{\"from\":12,\"to\":13}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(29,'2026-12-24 15:45:20.391','Counter','1',14,'update','{\"count\":{\"from\":13,\"to\":14}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(30,'2026-12-24 15:45:20.400','Counter','1',15,'update','{\"count\":{\"from\":14,\"to\":15}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(31,'2026-12-24 15:45:20.403','Counter','1',16,'update','{\"count\":{\"from\":15,\"to\":16}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(32,'2026-12-24 15:45:20.419','Counter','1',17,'update','{\"count\":{\"from\":16,\"to\":17}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(33,'2026-12-24 15:45:20.425','Counter','1',18,'update','{\"count\":{\"from\":17,\"to\":18}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(34,'2026-12-24 15:45:20.435','Counter','1',19,'update','{\"count\":{\"from\":18,\"to\":19}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(35,'2026-12-24 15:45:20.439','Counter','1',20,'update','{\"count\":{\"from\":19,\"to\":20}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(36,'2026-12-24 15:45:20.443','Counter','1',21,'update','{\"count\":{\"from\":20,\"to\":21}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(37,'2026-12-24 15:45:20.455','Counter','1',22,'update','{\"count\":{\"from\":21,\"to\":22}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(38,'2026-12-24 15:45:20.459','Counter','1',23,'update','{\"count\":{\"from\":22,\"to\":23}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(39,'2026-12-24 15:45:20.471','Counter','1',24,'update','{\"count\":{\"from\":23,\"to\":24}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(40,'2026-12-24 15:45:20.473','Counter','1',25,'update','{\"count\":{\"from\":24,\"to\":25}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(41,'2026-12-24 15:45:20.479','Counter','1',26,'update','{\"count\":{\"from\":25,\"to\":26}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(42,'2026-12-24 15:45:20.487','Counter','1',27,'update','{\"count\":{\"from\":26,\"to\":27}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(43,'2026-12-24 15:45:20.491','Counter','1',28,'update','{\"count\":{\"from\":27,\"to\":28}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(44,'2026-12-24 15:45:20.499','Counter','1',29,'update','{\"count\":{\"from\":28,\"to\":29}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(45,'2026-12-24 15:45:20.510','Counter','1',30,'update','{\"count\":{\"from\":29,\"to\":30}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(46,'2026-12-24 15:45:20.512','Counter','1',31,'update','{\"count\":{\"from\":30,\"to\":31}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(47,'2026-12-24 15:45:20.528','Counter','1',32,'update','{\"count\":{\"from\":31,\"to\":32}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(48,'2026-12-24 15:45:20.540','Counter','1',33,'update','{\"count\":{\"from\":32,\"to\":33}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(49,'2026-12-24 15:45:20.551','Counter','1',34,'update','{\"count\":{\"from\":33,\"to\":34}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(50,'2026-12-24 15:45:20.560','Counter','1',35,'update','{\"count\":{\"from\":34,\"to\":35}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(51,'2026-12-24 15:45:20.583','Counter','1',36,'update','{\"count\":{\"from\":35,\"to\":36}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(52,'2026-12-24 15:45:20.591','Counter','1',37,'update','{\"count\":{\"from\":36,\"to\":37}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(53,'2026-12-24 15:45:20.599','Counter','1',38,'update','{\"count\":{\"from\":37,\"to\":38}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(54,'2026-12-24 15:45:20.604','Counter','1',39,'update','{\"count\":{\"from\":38,\"to\":39}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(55,'2026-12-24 15:45:20.611','Counter','1',40,'update','{\"count\":{\"from\":39,\"to\":40}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(56,'2026-12-24 15:45:20.613','Counter','1',41,'update','{\"count\":{\"from\":40,\"to\":41}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(57,'2026-12-24 15:45:20.616','Counter','1',42,'update','{\"count\":{\"from\":41,\"to\":42}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(58,'2026-12-24 15:45:20.627','Counter','1',43,'update','{\"count\":{\"from\":42,\"to\":43}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(59,'2026-12-24 15:45:20.635','Counter','1',44,'update','{\"count\":{\"from\":43,\"to\":44}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(60,'2026-12-24 15:45:20.640','Counter','1',45,'update','{\"count\":{\"from\":44,\"to\":45}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(61,'2026-12-24 15:45:20.648','Counter','1',46,'update','{\"count\":{\"from\":45,\"to\":46}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(62,'2026-12-24 15:45:20.662','Counter','1',47,'update','{\"count\":{\"from\":46,\"to\":47}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(63,'2026-12-24 15:45:20.688','Counter','1',48,'update','{\"count\":{\"from\":47,\"to\":48}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(64,'2026-12-24 15:45:20.702','Counter','1',49,'update','{\"count\":{\"from\":48,\"to\":49}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(65,'2026-12-24 15:45:20.748','Counter','1',50,'update','{\"count\":{\"from\":49,\"to\":50}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(66,'2026-12-24 15:45:20.768','Counter','1',51,'update','{\"count\":{\"from\":50,\"to\":51}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(67,'2026-12-24 15:45:20.785','Counter','1',52,'update','{\"count\":{\"from\":51,\"to\":52}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(68,'2026-12-24 15:45:20.793','Counter','1',53,'update','{\"count\":{\"from\":52,\"to\":53}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(71,'2026-12-24 15:45:20.844','Draft','1',3,'update','{\"body\":{\"from\":\"two\",\"to\":\"three\"}}',NULL,'Person',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'actor_id'),
(72,'2026-12-24 15:45:20.860','Draft','1',4,'update','{\"body\":{\"from\":\"three\",\"to\":\"four\"}}',NULL,'Person',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'actor_id'),
(73,'2026-12-24 15:45:20.880','Person','3',2,'delete','{\"id\":{\"erased\":true},\"name\":{\"erased\":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'changes'),
(74,'2026-12-24 15:45:21.838','Erasure','f24d6f58-c1b5-4c45-abe3-bce96d7bd49c',1,'erase','{}','{\"$erased\":\"{\\\"entryIds\\\":\\\"3,73\\\",\\\"also\\\":[],\\\"record\\\":{\\\"types\\\":[\\\"Person\\\"],\\\"recordId\\\":\\\"3\\\"}}\"}',NULL,NULL,NULL,NULL,'Ticket 4711',NULL,NULL,'{\"erased\":{\"type\":\"Person\",\"id\":\"3\",\"entries\":2,\"entryIds\":\"3,73\"}}',NULL,NULL,NULL,NULL),
(75,'2026-12-24 15:45:21.948','Erasure','b0f31475-90bc-4656-bae8-a1613ab9eddd',1,'erase','{}','{\"$erased\":\"{\\\"entryIds\\\":\\\"71-72\\\",\\\"also\\\":[]}\"}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'{\"erased\":{\"actorType\":\"Person\",\"entries\":2,\"entryIds\":\"71-72\"}}',NULL,NULL,NULL,NULL),
(76,'2026-12-24 15:45:24.082','Article','1',6,'update','{\"title\":{\"from\":\"Final\",\"to\":\"Unseen\"}}',NULL,'Person','2','1','acme',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(77,'2026-12-24 15:45:24.094','Tag','3',1,'create','{\"id\":{\"from\":null,\"to\":3},\"label\":{\"from\":null,\"to\":\"unseen\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_audit_entry_before_update_3b8bbe3866` BEFORE UPDATE ON `audit_entry` FOR EACH ROW
audit_e15743458d_4f8c5ff841_guard_be5112b8d7: BEGIN
  IF (NOT (length(coalesce(NEW.erased, '')) > length(coalesce(OLD.erased, ''))
      AND NEW.id <=> OLD.id
      AND NEW.at <=> OLD.at
      AND NEW.type <=> OLD.type
      AND NEW.record_id <=> OLD.record_id
      AND NEW.version <=> OLD.version
      AND NEW.action <=> OLD.action
      AND NEW.actor_type <=> OLD.actor_type
      AND NEW.request_id <=> OLD.request_id)) THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'Audit entries are append-only. Only prune() and erase() change them.';
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_audit_entry_before_delete_3a888838c8` BEFORE DELETE ON `audit_entry` FOR EACH ROW
audit_e15743458d_4f8c5ff841_guard_c5adb5c2af: BEGIN
  IF (NOT EXISTS (SELECT 1 FROM `audit_entry_pruned` p
    WHERE p.type = OLD.type AND p.record_id = OLD.record_id AND p.version >= OLD.version)) THEN
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'Audit entries are append-only. Only prune() and erase() change them.';
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `audit_entry_cascade`;
/*!50001 DROP VIEW IF EXISTS `audit_entry_cascade`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `audit_entry_cascade` AS SELECT
 NULL AS `name`,
 NULL AS `child`,
 NULL AS `onDelete`,
 NULL AS `onUpdate` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `audit_entry_cut`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_cut` (
  `request_id` varchar(128) NOT NULL,
  PRIMARY KEY (`request_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

DROP TABLE IF EXISTS `audit_entry_follower`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_follower` (
  `id` int(11) NOT NULL,
  `settings` longtext DEFAULT NULL,
  `log_position` longtext DEFAULT NULL,
  `known_tables` longtext DEFAULT NULL,
  `prepared` longtext DEFAULT NULL,
  `report` longtext DEFAULT NULL,
  `holder` longtext DEFAULT NULL,
  `error` longtext DEFAULT NULL,
  `mark` bigint(20) NOT NULL DEFAULT 0,
  `read_until` bigint(20) NOT NULL DEFAULT 0,
  `lease_until` bigint(20) NOT NULL DEFAULT 0,
  `retries` bigint(20) NOT NULL DEFAULT 0,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

DROP TABLE IF EXISTS `audit_entry_format`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_format` (
  `format` int(11) NOT NULL,
  PRIMARY KEY (`format`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_format` VALUES
(1);
DROP TABLE IF EXISTS `audit_entry_leaf`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_leaf` (
  `entry_id` bigint(20) NOT NULL,
  `hash` varchar(64) NOT NULL,
  `salts` varchar(400) DEFAULT NULL,
  PRIMARY KEY (`entry_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_leaf` VALUES
(1,'OmpqiWy7oISX9CbvxJBjn508vR61KMU4bAuOeu-UNWk','XrGhnKlF3YjmUXdoFIBp9Q'),
(2,'ATitw-Qjpct7Bi1PJU1tc6Ncd9Tt6UGqWFplP1ULc0w','LAIrzJkBMDaxM3XtxmtjRA'),
(3,'8sJKU6j0oQxMiJc02b3lVJ8gHVWRBZI4T8xazqIDoy0','=xcX74rGzBvjkAR1MwQa7ZR8RAyVgwItdgpHcXK3xa1Y,,,,,,'),
(4,'1vWUuYY9t9PmLnSz28ifQEE1o2uFpsh0a1sEU8OFvUY','GepoLJ7rG7dob2ZwAR7wxw'),
(5,'lQ6t1-0HCbP0VnH_Lr_e02pZkSmXbrjr267E1AxVzZ8','AX8gIueVhTYYo8g5bgfXeA'),
(6,'aegOMR3zrgu0TLLqUcuU_jS4SH7M1ociff2ZuWyTjcw','Oz-luFr1NKeU6aIzT71VBA'),
(7,'vxpqSAP9jyYpSY9FnEHx6Rb_2E6ZwNq67eI-tI_2Vx4','9l3KFKxjtimSz_wa5slTtQ'),
(8,'hzGGjXDYgNSivqwdYbOJjLKTVTEy9Kc83Isv9jQy0QA','goJe8xjPKG586akCz2KpjA'),
(9,'YoaNC6vXuxJ1GO_wO6tgruG4vDb6fa3XUtxzADNh8p0','QLMQ6H_n3XT1sls25006fg'),
(10,'YIZNsvFC9Mt-ctxrUGN2p3hIduENZESEGsbrQ07psoQ','z2_PuItlEWmRh12cBkuOjQ'),
(11,'Q-5nSoOP2tEE1XokGSjVfCc4x6TF0P0TYi5xmQn5yTQ','fNCztdOF8S6U3U222gMfGg'),
(12,'SX7I-p3QFni2DSh1sbaU0Gcjf0k7FNTsgez2-jxP9Ws','gTg9WgbZmKP0ynJFWygXzg'),
(13,'Svvoc4B8BCZLMPU8AP_TzKPlmcgiXxsWANCj8ACGr0E','kOLq17RxkReNoj_80lv0aA'),
(14,'1ZJbwCvXFf3lWpPwRV4KgKh49nsTXC_lydhRwGjnEV8','t08AEtnzJH6T1BYXD_UpOg'),
(15,'u4-eld8ZJfpTQWsC60R9U_d6LxYt0g7V3OoDl5TnlqU','R6CDh60TuDpTzfMdYhouMg'),
(16,'-nRnQ_mV3zRD2fx57s6_dXC5ZFp1F7bFWjuY9I8-RrA','0MZlqUk_OtEes0xFw1UMgw'),
(17,'1V4FT2fCLQoiAKgydnZholaxQmFh1FuPyrwooznXG24','zboWJY-qWS1O62_OB7oGrg'),
(18,'zg2Sg_qIelKYHgbR8OvcojF1t76M01CGsqGdJGch9tY','KEqstVUjhIYjQPa6FNm1qw'),
(19,'tFUBoUzFwP6SqQhb6JWYzbl_xKacGgoTkhC0n8_TTok','vGoCJestLpkrQkS5qIpnUg'),
(20,'JSHF4YueNDVYZ-aTjzdyVElqDCRQ65jjW5O8NDKxGzU','sAB0Myl6SyoHY55h_d5TVQ'),
(21,'VHVwrdNjyd65wrCKmKkOEmdRbmRxMmt1dRQ7GXMnTYY','qsfYWq27v9jh7MfVUJusXA'),
(22,'SNzjARQKDqM4mfA4fTC4Tyo3EUDW6QPKTIm26Q35mHg','Or9LBC9yfOWfKhBhtTchWg'),
(23,'-6hMuRPiTwgyFlyObcWMOsQA-QRCw_LSCyVahGkHGtg','_apTEJ3vyT7dafCcosgE8w'),
(24,'34m-IdK3nWN4h9YS2AD8zfB3KF0jg2A2xSNqyx_rwnE','w5CljSdL-XV1Dq7dSyfolQ'),
(25,'5tthBq4HKifvcUT9oGHUbBWZ5P5Lm_s-bhWGbbnVu1w','xhRf6hwFPQcCfRnzsb-sOA'),
(26,'29deZTOY5GGnUMx9_bApQQzyEopUA5oYZIs8S3QYrWw','9o9FphpOTQNupCn4sUNKkg'),
(27,'bLvpp2GLwiyI7y31Nq4Zv_Rx6zCiw8uNe66TZ2pabvA','SYbyRXG6Bw18GEHu1drGGg'),
(28,'vfUtHIv21DPE-Jx-ccD5l-OtHiJXbJSRVV5iET1uLyE','XRk4YWh8-jaFaDDv3Z9X8w'),
(29,'dKie3ajZtkCrxwhD04uWZYeNwNapZpJLhuJPZxglH3k','4ANo6X-Gefy_F2pCK8HYQA'),
(30,'jMMwSIZJYWcxoTTq_fArNg52Ir1D7bcLZtVTVxwOtNQ','4FJF5BbFgK75m4mBSuvrMg'),
(31,'3Ap6MxQGeHQxe3u74Fe0Xvc3qiv8dVYUJS5FyQyyabY','YfcP5K3NUg0heeEDiPi3dg'),
(32,'N7yk5d4jbf3ABZDXyNoBYadmXgXWIJ7-7b3rhcO1ywo','3sGxq-RPpEE3QI93k7k9qg'),
(33,'tGyHiGYCUJLbbfGC2nTefs4wpwKLUOE-pXVrfUpuWhY','gXV5oxIkOqiPwoU0GCZwjA'),
(34,'A9nS2gfRNx6URhexs9UuRzNoCiWqQVkqwag0w36pXNM','qVb2cdVzOJSESTuu1qtv0A'),
(35,'ZlD780Nle-KDgz04KsfZGMY8ioP1YGpxY4McHsnilPU','8Ck-F5m86qZ0uT7jgrm_mQ'),
(36,'WkvOIJh8jKoevBrfFA4B_YZm1UML8IFxm5FD4HiDk24','okEnMEFTkQ71iLoox5KCeA'),
(37,'ldLYh95xoQk0EE1BFyAHnXLP4zWGncya2CjLvz_bciU','X3WgUYhpMcbLO0bFkPsjvQ'),
(38,'5VHwJe-GzpxwPiXyKK5k_iQGLi9JZETLh4KkIsApjnA','9plbdpjZWh8biWZ0-68cDw'),
(39,'evq_RwbTsj6fFxxqTDJwt8JYaRZtwHwCu4ZiXDs6y6I','g1nrVIpc2r0urOZx_BxzGQ'),
(40,'NdOye7G6RhNPaCr4xwdGiBqpZMATRGby0lUl7XcZ9E8','QYh1e9r5UZLtr1PftbvQOA'),
(41,'NA9hO62hOYo01AOku7MWoNsZ40nHJiJ7clivQdLmCJg','j7EcrTB25xbc3Fea-jQFfQ'),
(42,'fqIv19nLoCo6hH2-ScgtTwSWxE-F2pTSck_FRqaBOrc','evGk7BMZVhHhpShyMg9V5Q'),
(43,'wv7-hwCmNNE2OjKyKkaQzEM7XGI0uG48ADbECSoqx0M','CnEvtsKVMRi1WEH1v1hgQQ'),
(44,'utfuau5M-kIRGetcI6TaXD7ZPsSIjbxjwKfNOg4rGJ8','WRZgu23YCSQ6LbsCjlwUlw'),
(45,'BREELczZe0EnTy6HJgDBVZhMHM_KzX8BvuikxGIGVVA','bjWPDTDRi2os0p5A0Ia6KA'),
(46,'Xjb6TEq1vMTuTroMhE7ddN4bUgKjEMZf0vda0s67Pq8','3IE0G3XxQ7NjZH3pMddI6A'),
(47,'-zUoLMd8LDuRqSxC8CZ6Z9Qh0txBU5wEAOLrt8Dz_O4','VOM2swVZ7rHv1kyjLj6WtQ'),
(48,'VQLJll7ojrRIARLMcUyFXo4zORfFBLeAyeuotdaFe8A','Mazavb_XVIfHdYuf_cYg7g'),
(49,'lmdriGW_fQITBqtWGtH5nqfycRYJAjEm5HoUEXgeZEA','N8xYmcu0_h5KP3HWLZ9Aww'),
(50,'VA9u0ZHntFKOyqYe2FhVs2A0VQ_IP1q0U0fLpVdKh9E','gZq26vWjoaRVYtSeIWnwQA'),
(51,'csox49knxBOSDbUINuYhmVL_FhBdgyqOt7MHlB48lao','hniWKu_Osr00V9KJg5l9bw'),
(52,'he0fGrOoEqHw2SbjEkq72GJ2vHTXvwdhKUJ1B0ZK3h4','1xlfUvrViUQS2K4XGRKWVQ'),
(53,'FHIvy5x6bwrXyWdUsM_STeDiJsSNR5V5ny0M6ysbsfg','rMgHbslD9u8i-c53YscYQQ'),
(54,'PQ_MB0TUSuSJTYY03Diz9nBWKtSa0on1G8a7UapGF7Q','EiR64vCrshhZ6PpODkDnMw'),
(55,'0N0PWtESctP6JFGmbfV1JihepY3GC4QC17PYhbIAubM','CITwbj2m8jAU-cahrYbLrA'),
(56,'tk4hhfxm3FxeVVLnaK71Z_SuQkg34cSqtR2TSjhCHb8','hRBsPIJhermYlz4c29yLCA'),
(57,'XW1xrMBzEpD4LGu-qpiTJju4V1TQ8C_655HV_jlLMQs','rxw2kIlpJ8qEs7g1kLJQJA'),
(58,'CbVxhXdbIZgnUmRtTREaFs9rRSYjUotMD47XvdO5TQQ','1ixisspAGqz1NfPejqYDbw'),
(59,'Xk1PtQIWJMPCArWGWyDCHQwq__lTlSpaJUIsmpSYGn8','ssWxP7MEMbtnjL2VT_UJkw'),
(60,'FNbhERcTpkyhBgkhdCcAt5gurF21ZLXO1RF1FEqa9yI','mmaIYOzblHYjTx_E-zBFFw'),
(61,'_EUMQeIitmB5po2cTnPtiRl2hoR2lUbxH3RD7veuznM','GPNfxYNdiX1HdgoUBNK4MQ'),
(62,'HcCbUEhr1TREE8kuTOrcNJWh6IIJWP6CAQAMlHS6L5U','FeE-E4FBTtzyDbJ6y1R_-w'),
(63,'lDb4jgqNIrGEEGl6mMGiXs5uM0sCG0UdiOLYLYGr1eo','lfht_m1H31fPU00m-j2OCw'),
(64,'W_-WxUGCD_xftclEC4eJAAOeuQBIUdKoWySja3L6-EY','bm_wFOazMgYrYzPAIhsO8Q'),
(65,'gy4X3CCCZUDGTaa7CVtIF_xtJxgj6Xi0-LRN4Eim1AY','9ozxU_McNHddlJLX93fn3w'),
(66,'_u6dIvg6sQFzf95Le7hfMRVIG7OaFxWtoRUacvGZPWk','hlRuJhXD5mE7DEKPjs7lsg'),
(67,'6z9xsDko3KWRbaPWegK33_4UqwUByp7dqXcVO_C90jw','CDKd-8g0YmH9FNgqWUrY9w'),
(68,'2QeuQ2U7UmOEExZ2MQh9Qr8ub3P_yRFJeL0hpEwCbuQ','mH_wX-a6beciSE6S67HAcg'),
(69,'YKaKIbE3r4AeBYIPubAIY-eJzGJXODgqGxq8CADoVLM',NULL),
(70,'PseoQ7O4qpitqw4Ed-MHp14Wb48z_dqKWk55SFjS1jo',NULL),
(71,'qP-CESFZBpOM_kLqdCYOTQ-PT4ylUfJV1I8xiN1hjgA','QFsthYPRuYNfHfiWV8x3yZRCCp0g_0eFZAxfb0I9Imk,,=EKwLTiCZYaLsrDJsLoaS5x1wx0es33gm6kNxKNlmfu4,,,,'),
(72,'S0drL5NpjbwU6k-oPLblZ62pPpkFFOwY8nj9UzJ-q4w','Q3BiZ1_tGAIyedHpHRtEz8LLlyxCYmzI44Aa6NlAut8,,=iTYisH-bdz94-Tsl9gulKbX7IRRQZtNRdRPb9H15xzQ,,,,'),
(73,'5V9aymqRbJIUszFy1FRINK3LJOuHmN7Z53lW21jFwU8','=guasBJO-oxZvs9oycgL7RkM-2DMYKFfMfyKmSTFe9Pc,,,,,,'),
(74,'F-5G4Dxjh0LLglVk6gHCzQkDii87W_GR8cgLHO53TB4','cUACh5xf_29ba2pxZMAIEQ'),
(75,'NgcEnDOyVrK_1PZyeAIsq2FD_5jQuOnbwMBM2xvkUyY','LZL4DDlseqf0YMfOYPpk4Q');
DROP TABLE IF EXISTS `audit_entry_manifest`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_manifest` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `at` datetime(3) NOT NULL,
  `after_entry` bigint(20) NOT NULL,
  `type` varchar(128) NOT NULL,
  `manifest` mediumtext NOT NULL,
  `gap` mediumtext DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=6 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_manifest` VALUES
(1,'2026-12-24 15:45:18.636',0,'Person','{\"table\":\"person\",\"release\":\"1921e1ae95\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"name\",\"role\":\"value\",\"columns\":[{\"name\":\"name\",\"type\":\"varchar\"}]}],\"others\":[],\"secrets\":[]}',NULL),
(2,'2026-12-24 15:45:18.764',0,'Tag','{\"table\":\"tag\",\"release\":\"2fd9db597d\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"label\",\"role\":\"value\",\"columns\":[{\"name\":\"label\",\"type\":\"varchar\"}]}],\"others\":[],\"secrets\":[]}',NULL),
(3,'2026-12-24 15:45:18.842',0,'Draft','{\"table\":\"draft\",\"release\":\"04491902c7\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"body\",\"role\":\"value\",\"columns\":[{\"name\":\"body\",\"type\":\"varchar\"}]}],\"others\":[],\"secrets\":[]}',NULL),
(4,'2026-12-24 15:45:18.932',0,'Counter','{\"table\":\"counter\",\"release\":\"c39e3f6dcf\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"label\",\"role\":\"value\",\"columns\":[{\"name\":\"label\",\"type\":\"varchar\"}]},{\"path\":\"count\",\"role\":\"value\",\"columns\":[{\"name\":\"count\",\"type\":\"int\"}]}],\"others\":[],\"secrets\":[]}',NULL),
(5,'2026-12-24 15:45:19.155',0,'Article','{\"table\":\"article\",\"release\":\"98ef3e8e36\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"title\",\"role\":\"value\",\"columns\":[{\"name\":\"title\",\"type\":\"varchar\"}]},{\"path\":\"views\",\"role\":\"value\",\"columns\":[{\"name\":\"views\",\"type\":\"bigint\"}]},{\"path\":\"price\",\"role\":\"value\",\"columns\":[{\"name\":\"price\",\"type\":\"decimal\"}]},{\"path\":\"rating\",\"role\":\"value\",\"columns\":[{\"name\":\"rating\",\"type\":\"double\"}]},{\"path\":\"isPublic\",\"role\":\"value\",\"columns\":[{\"name\":\"isPublic\",\"type\":\"tinyint\"}]},{\"path\":\"due\",\"role\":\"value\",\"columns\":[{\"name\":\"due\",\"type\":\"datetime\"}]},{\"path\":\"cover\",\"role\":\"value\",\"columns\":[{\"name\":\"cover\",\"type\":\"blob\"}]},{\"path\":\"extra\",\"role\":\"value\",\"columns\":[{\"name\":\"extra\",\"type\":\"text\"}]},{\"path\":\"password\",\"role\":\"redacted\",\"columns\":[{\"name\":\"password\",\"type\":\"varchar\"}]},{\"path\":\"tenant\",\"role\":\"value\",\"columns\":[{\"name\":\"tenant\",\"type\":\"varchar\"}]},{\"path\":\"deletedAt\",\"role\":\"value\",\"columns\":[{\"name\":\"deletedAt\",\"type\":\"datetime\"}]},{\"path\":\"author\",\"role\":\"value\",\"columns\":[{\"name\":\"authorId\",\"type\":\"int\"}]},{\"path\":\"updatedBy\",\"role\":\"bookkeeping\",\"columns\":[{\"name\":\"updatedBy\",\"type\":\"varchar\"}]},{\"path\":\"tags\",\"role\":\"link\",\"columns\":[],\"table\":\"article_tag\"}],\"others\":[],\"secrets\":[{\"name\":\"password\",\"type\":\"varchar\",\"path\":\"password\"}]}',NULL);
DROP TABLE IF EXISTS `audit_entry_parked`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_parked` (
  `processor` varchar(128) NOT NULL,
  `entry_id` bigint(20) NOT NULL,
  `at` datetime(3) NOT NULL,
  `attempts` int(11) NOT NULL,
  `error` text NOT NULL,
  `due` int(11) NOT NULL DEFAULT 0,
  PRIMARY KEY (`processor`,`entry_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_parked` VALUES
('indexer',15,'2026-12-24 15:45:20.461',1,'Out of paper.',0);
DROP TABLE IF EXISTS `audit_entry_pending`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_pending` (
  `slot` binary(32) NOT NULL,
  `previous_slot` binary(32) DEFAULT NULL,
  `next_step` binary(32) DEFAULT NULL,
  `step` int(11) DEFAULT NULL,
  `step_values` longtext DEFAULT NULL,
  `hits` int(11) NOT NULL DEFAULT 1,
  `type` varchar(128) DEFAULT NULL,
  `record_id` varchar(600) DEFAULT NULL,
  `action` varchar(128) DEFAULT NULL,
  `changes` longtext DEFAULT NULL,
  `bookkeeping` longtext DEFAULT NULL,
  `owner` varchar(600) DEFAULT NULL,
  `tenant` varchar(600) DEFAULT NULL,
  PRIMARY KEY (`slot`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

DROP TABLE IF EXISTS `audit_entry_processor`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_processor` (
  `name` varchar(128) NOT NULL,
  `seen` longtext NOT NULL,
  `origin` bigint(20) NOT NULL,
  `term` bigint(20) NOT NULL DEFAULT 0,
  `holder` text DEFAULT NULL,
  `lease_until` bigint(20) NOT NULL DEFAULT 0,
  `retries` bigint(20) NOT NULL DEFAULT 0,
  `error` text DEFAULT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_processor` VALUES
('feed','75',0,1,NULL,0,0,NULL),
('indexer','75',0,1,NULL,0,3,NULL),
('seal','75',0,1,NULL,0,0,NULL);
DROP TABLE IF EXISTS `audit_entry_pruned`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_pruned` (
  `type` varchar(128) NOT NULL,
  `record_id` varchar(600) NOT NULL,
  `version` int(11) NOT NULL,
  `at` datetime(3) NOT NULL,
  PRIMARY KEY (`type`,`record_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_pruned` VALUES
('Draft','1',2,'2026-12-24 15:45:20.839');
DROP TABLE IF EXISTS `audit_entry_seal`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_seal` (
  `number` bigint(20) NOT NULL,
  `statement` longtext NOT NULL,
  `signature` varchar(200) NOT NULL,
  PRIMARY KEY (`number`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_seal` VALUES
(0,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":0,\"previous\":null,\"at\":\"2026-12-24T15:45:19.365Z\",\"key\":\"339e2ff917630507\",\"position\":\"0\",\"kind\":\"begin\",\"ids\":\"\",\"digest\":\"47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU\"}','UN5Rd5JcJbKWEzWNC1XjfdgtAYURQLaO16PyUM-ulfdkZxHBRaYEKJGW396fBDEzCwNcBDhW4TSVUiM3IqPNBQ'),
(1,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":1,\"previous\":\"K3dnVImSMnZLJyomqhAl6VkKIyMhIablgZOY3C1JBbk\",\"at\":\"2026-12-24T15:45:19.829Z\",\"key\":\"339e2ff917630507\",\"position\":\"5\",\"kind\":\"entries\",\"ids\":\"1-5\",\"digest\":\"7vU5d9EjasZPyPzP6HhEvxTpUJzGHx16-ysmHIe9ODo\"}','DmIlU_aw0txC9E-gV54g3GYF5cVSpk1kPJvpJEo7Phl7If7Kojj6aalQ0Yy-uyeTy8QU6oDiMz7oY-IjN2BXCA'),
(2,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":2,\"previous\":\"1BBRZt828FluTTd0acUSnOe6kK5nxtlCUHl3_wPemUw\",\"at\":\"2026-12-24T15:45:21.167Z\",\"key\":\"339e2ff917630507\",\"position\":\"73\",\"kind\":\"entries\",\"ids\":\"6-73\",\"digest\":\"dhvIbvRBsRJi6gsWfXXG6ElD1AYPjHcPYcYnb0OATqk\"}','v0Y3SY8PyA4D_WAriom_7F6SlmmLod3x_oSxwRz0vzohHsJkdKTfuLwgBW9adlNm0s7R__ZPrsq_hwlk0BvSAg'),
(3,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":3,\"previous\":\"7srjiuVFj42EeWkqxnRpbtUrvkp_PV90L-vtr998bxI\",\"at\":\"2026-12-24T15:45:21.759Z\",\"key\":\"339e2ff917630507\",\"position\":\"73\",\"kind\":\"prune\",\"ids\":\"69-70\",\"digest\":\"JfF2ombU-lmENyGaRKjxi0DSJi43E-iEDP9-FIp6zxQ\"}','1TrJ5hN7xVeohLrLtCCE0NeRAH7VrPt3hbybfPHz8LikbJGZkCrs-rwjU5qraKZJIXDJ2glSvglwd9PaCMd_Aw'),
(4,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":4,\"previous\":\"PjCGI-mvxftFiBdWyugZ3uPa2PKflXdsj_FxEiDaCfA\",\"at\":\"2026-12-24T15:45:21.810Z\",\"key\":\"339e2ff917630507\",\"position\":\"73\",\"kind\":\"erase\",\"ids\":\"3,73\",\"digest\":\"A35Sbr6IsLblS6tVMDJGX3FjIlBu3Osuj_ya0Rhu3ZU\",\"columns\":{\"changes\":\"3,73\"}}','mhj_QKXL7sIr0XzHniA58tv4-6pck85_B9HArFlC909hvhiR_gBLFbEZyIDT5fk0Nv3o_VfDOcMFi7bsQ-TFAA'),
(5,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":5,\"previous\":\"T_q8VuEUv74e2jmraU0nBHk1OrT3G1adQOJPRbO63Zo\",\"at\":\"2026-12-24T15:45:21.938Z\",\"key\":\"339e2ff917630507\",\"position\":\"73\",\"kind\":\"erase\",\"ids\":\"71-72\",\"digest\":\"AaenkdQJ63hmbwECR5040Ql1OUf9yzZtec02S1MtLig\",\"columns\":{\"actor_id\":\"71-72\"}}','RqcMbefvh-aEwCP59DbSE4Tau9GrX_hit8Zl4vdgo6ErsewG6a9KtaAqfiJz5RBEMeju4mKnb3f7VbA4iCJHAw'),
(6,'{\"format\":1,\"trail\":\"f044f847-fa92-46d3-8ae8-f6da9b838206\",\"number\":6,\"previous\":\"NFP3Byww6_qXRYzINaJzjlC1dHST_tzy04ia2Q8POJQ\",\"at\":\"2026-12-24T15:45:22.572Z\",\"key\":\"339e2ff917630507\",\"position\":\"75\",\"kind\":\"entries\",\"ids\":\"74-75\",\"digest\":\"SrosjAeagIPVWqKv4Vy-uqIJJfoHhwj63_s4wnIH63E\"}','DBF7ePBtlQvVFI0bv7Bfp79kyFzAlpidnOR4rb9OO9eCy1x2s3y231lflJKio2aD4cHfZ2L8c9e9C1CKWWBlDA');
DROP TABLE IF EXISTS `audit_entry_trigger`;
/*!50001 DROP VIEW IF EXISTS `audit_entry_trigger`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `audit_entry_trigger` AS SELECT
 NULL AS `name`,
 NULL AS `table`,
 NULL AS `head`,
 NULL AS `event`,
 NULL AS `position` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `audit_entry_version`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `audit_entry_version` (
  `type` varchar(128) NOT NULL,
  `record_id` varchar(600) NOT NULL,
  `version` int(11) NOT NULL,
  `at` datetime(3) NOT NULL,
  `last_set` mediumtext DEFAULT NULL,
  PRIMARY KEY (`type`,`record_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_version` VALUES
('Article','1',6,'2026-12-24 15:45:24.082',NULL),
('Article','2',4,'2026-12-24 15:45:20.219',NULL),
('Counter','1',53,'2026-12-24 15:45:20.793','{\"count\": 53}'),
('Draft','1',4,'2026-12-24 15:45:20.860',NULL),
('Erasure','b0f31475-90bc-4656-bae8-a1613ab9eddd',1,'2026-12-24 15:45:21.949',NULL),
('Erasure','f24d6f58-c1b5-4c45-abe3-bce96d7bd49c',1,'2026-12-24 15:45:21.848',NULL),
('Person','1',1,'2026-12-24 15:45:19.424',NULL),
('Person','2',1,'2026-12-24 15:45:19.424',NULL),
('Person','3',2,'2026-12-24 15:45:20.880',NULL),
('Tag','1',2,'2026-12-24 15:45:20.255',NULL),
('Tag','2',1,'2026-12-24 15:45:19.496',NULL),
('Tag','3',1,'2026-12-24 15:45:24.094',NULL);
DROP TABLE IF EXISTS `counter`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `counter` (
  `id` int(11) NOT NULL,
  `label` varchar(255) DEFAULT NULL,
  `count` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `counter` VALUES
(1,'second',53);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_counter_after_insert_a8cdf67939` AFTER INSERT ON `counter` FOR EACH ROW
audit_e15743458d_1ce4512990_row_f22140045d: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Counter'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Counter'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (NEW.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`label` IS NULL)
          THEN CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`count` IS NULL)
          THEN CONCAT(_utf8mb4',"count":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`count` USING utf8mb4)), CONVERT(NEW.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`count` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (NEW.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`label` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`count` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"count":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`count` USING utf8mb4)), CONVERT(NEW.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`count` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Counter';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'create';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_counter_after_update_8a49f5e19b` AFTER UPDATE ON `counter` FOR EACH ROW
audit_e15743458d_1ce4512990_row_45539632f6: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Counter'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Counter'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      IF (NOT (NOT (OLD.`id` <=> NEW.`id`))) THEN
        SET audit_changes = '';
        IF (NOT (CAST(OLD.`label` AS BINARY) <=> CAST(NEW.`label` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`count` <=> NEW.`count`)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"count":{"from":', IF(JSON_VALID(CONVERT(OLD.`count` USING utf8mb4)), CONVERT(OLD.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`count` USING utf8mb4)), 'null')), _utf8mb4',"to":', IF(JSON_VALID(CONVERT(NEW.`count` USING utf8mb4)), CONVERT(NEW.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`count` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (audit_changes <> '') THEN
          SET audit_type = _utf8mb4'Counter';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END IF;
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = NOT (OLD.`id` <=> NEW.`id`);
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Counter'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Counter'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (OLD.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`label` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`count` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"count":{"from":', IF(JSON_VALID(CONVERT(OLD.`count` USING utf8mb4)), CONVERT(OLD.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`count` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Counter';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'delete';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Counter'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Counter'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (NEW.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`label` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`count` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"count":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`count` USING utf8mb4)), CONVERT(NEW.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`count` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Counter';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'create';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"$was":', IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_counter_after_delete_4a37493f78` AFTER DELETE ON `counter` FOR EACH ROW
audit_e15743458d_1ce4512990_row_91a856ef8d: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Counter'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Counter'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (OLD.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`label` IS NULL)
          THEN CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`count` IS NULL)
          THEN CONCAT(_utf8mb4',"count":{"from":', IF(JSON_VALID(CONVERT(OLD.`count` USING utf8mb4)), CONVERT(OLD.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`count` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (OLD.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`label` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`count` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"count":{"from":', IF(JSON_VALID(CONVERT(OLD.`count` USING utf8mb4)), CONVERT(OLD.`count` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`count` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Counter';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'delete';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `draft`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `draft` (
  `id` int(11) NOT NULL,
  `body` varchar(255) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `draft` VALUES
(1,'four');
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_draft_after_insert_bb12d53496` AFTER INSERT ON `draft` FOR EACH ROW
audit_e15743458d_8fa19f29e1_row_39c4101293: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Draft'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Draft'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (NEW.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`body` IS NULL)
          THEN CONCAT(_utf8mb4',"body":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`body` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (NEW.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`body` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"body":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`body` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Draft';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'create';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_draft_after_update_453dfaafce` AFTER UPDATE ON `draft` FOR EACH ROW
audit_e15743458d_8fa19f29e1_row_4763cd8082: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Draft'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Draft'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      IF (NOT (NOT (OLD.`id` <=> NEW.`id`))) THEN
        SET audit_changes = '';
        IF (NOT (CAST(OLD.`body` AS BINARY) <=> CAST(NEW.`body` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"body":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`body` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`body` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (audit_changes <> '') THEN
          SET audit_type = _utf8mb4'Draft';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END IF;
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = NOT (OLD.`id` <=> NEW.`id`);
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Draft'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Draft'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (OLD.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`body` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"body":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`body` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Draft';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'delete';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Draft'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Draft'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (NEW.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`body` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"body":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`body` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Draft';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'create';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"$was":', IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_draft_after_delete_669feb2b14` AFTER DELETE ON `draft` FOR EACH ROW
audit_e15743458d_8fa19f29e1_row_5357dc16b0: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Draft'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Draft'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (OLD.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`body` IS NULL)
          THEN CONCAT(_utf8mb4',"body":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`body` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (OLD.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`body` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"body":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`body` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Draft';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'delete';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `person`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `person` (
  `id` int(11) NOT NULL,
  `name` varchar(255) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `person` VALUES
(1,'Ann'),
(2,'Bob');
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_person_after_insert_68c7d2eb1b` AFTER INSERT ON `person` FOR EACH ROW
audit_e15743458d_fbd793e276_row_986c373738: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Person'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Person'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (NEW.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`name` IS NULL)
          THEN CONCAT(_utf8mb4',"name":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`name` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (NEW.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`name` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"name":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`name` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Person';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'create';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_person_after_update_17c9b2b1b1` AFTER UPDATE ON `person` FOR EACH ROW
audit_e15743458d_fbd793e276_row_d71e3b5f57: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Person'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Person'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      IF (NOT (NOT (OLD.`id` <=> NEW.`id`))) THEN
        SET audit_changes = '';
        IF (NOT (CAST(OLD.`name` AS BINARY) <=> CAST(NEW.`name` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"name":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`name` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`name` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (audit_changes <> '') THEN
          SET audit_type = _utf8mb4'Person';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END IF;
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = NOT (OLD.`id` <=> NEW.`id`);
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Person'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Person'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (OLD.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`name` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"name":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`name` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Person';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'delete';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Person'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Person'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (NEW.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`name` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"name":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`name` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Person';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'create';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"$was":', IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_person_after_delete_8dd9b833b7` AFTER DELETE ON `person` FOR EACH ROW
audit_e15743458d_fbd793e276_row_5c61ffa1a7: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Person'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Person'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (OLD.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`name` IS NULL)
          THEN CONCAT(_utf8mb4',"name":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`name` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (OLD.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`name` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"name":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`name` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Person';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'delete';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
DROP TABLE IF EXISTS `tag`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `tag` (
  `id` int(11) NOT NULL,
  `label` varchar(255) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `tag` VALUES
(1,'red'),
(2,'blue'),
(3,'unseen');
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_after_insert_e73a88bc6d` AFTER INSERT ON `tag` FOR EACH ROW
audit_e15743458d_89cddc328c_row_0c64f0dd6f: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Tag'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Tag'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (NEW.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}') ELSE '' END,
        CASE WHEN NOT (NEW.`label` IS NULL)
          THEN CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (NEW.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (NEW.`label` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Tag';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'create';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_before_update_article_tag_6ac2d89579_a29d17f65c` BEFORE UPDATE ON `tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_1c61f74339: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_run, audit_values, audit_found_values, audit_value_0, audit_value_1 TEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_slot, audit_next BINARY(32);
  DECLARE audit_step, audit_count, audit_hits BIGINT;
  DECLARE audit_drifted BOOLEAN;
  DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_count = 0;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET @audit_trail_eeab5efa7c = NULL;
  IF (
    (NOT (@audit_trail_tracking <=> 'off') OR @audit_trail_by_type IS NOT NULL) AND
    @@session.foreign_key_checks AND
    (OLD.`id` IS NOT NULL AND NOT (OLD.`id` <=> NEW.`id`))
  ) THEN
    SET audit_run = UUID();
    IF (OLD.`id` IS NOT NULL AND NOT (OLD.`id` <=> NEW.`id`)) THEN
      SET audit_found_values = JSON_ARRAY(CONVERT(OLD.`id` USING utf8mb4), CONVERT(NEW.`id` USING utf8mb4));
      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, 1, audit_found_values), 256));
      INSERT INTO `audit_entry_pending` (slot, previous_slot, next_step, step, step_values)
        VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_next, 1, audit_found_values) ON DUPLICATE KEY UPDATE hits = hits + 1;
      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot, audit_next = audit_slot; END IF;
    END IF;
    WHILE audit_next IS NOT NULL DO
      SET audit_slot = audit_next, audit_next = NULL;
      SELECT p.step, p.step_values, p.next_step INTO audit_step, audit_values, audit_next
        FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      SET audit_value_0 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[0]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[0]'))),
        audit_value_1 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[1]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[1]')));
      CASE audit_step
        WHEN 1 THEN
          BEGIN
            DECLARE CONTINUE HANDLER FOR 1442 SET audit_count = 1;
            SELECT COUNT(*) INTO audit_count FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) FOR UPDATE;
          END;
          IF audit_count > 0 THEN
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(t.`articleId` USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`)
                  FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) AND (NOT (t.`articleId` <=> t.`articleId`) OR NOT (t.`tagId` <=> CAST(audit_value_1 AS DECIMAL(20)))) LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      IF ((SELECT (NOT (t.`articleId` <=> t.`articleId`) OR NOT (t.`tagId` <=> CAST(audit_value_1 AS DECIMAL(20)))) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE)) THEN
                        SET audit_changes = '';
                        SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') FROM `article_tag` t WHERE (
                            t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                            t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                          ) LOCK IN SHARE MODE);
                        SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                        SET audit_type = _utf8mb4'Article';
                        SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                        SET audit_action = _utf8mb4'update';
                        SET audit_bookkeeping = NULL;
                        SET audit_owner = NULL;
                        SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        SET audit_tenant = NULL;
                        SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        IF (audit_partial) THEN
                          SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                            ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                        END IF;
                        SET audit_record_id = (SELECT CONVERT(t.`articleId` USING utf8mb4) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      END IF;
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(t.`articleId` USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4)), CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`)
                  FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) AND (NOT (t.`articleId` <=> t.`articleId`) OR NOT (t.`tagId` <=> CAST(audit_value_1 AS DECIMAL(20)))) LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      IF ((SELECT (NOT (t.`articleId` <=> t.`articleId`) OR NOT (t.`tagId` <=> CAST(audit_value_1 AS DECIMAL(20)))) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE)) THEN
                        SET audit_changes = '';
                        SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[', IF(JSON_VALID(CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4)), CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(CAST(audit_value_1 AS DECIMAL(20)) USING utf8mb4)), 'null')), _utf8mb4'],"removed":[]}') FROM `article_tag` t WHERE (
                            t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                            t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                          ) LOCK IN SHARE MODE);
                        SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                        SET audit_type = _utf8mb4'Article';
                        SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                        SET audit_action = _utf8mb4'update';
                        SET audit_bookkeeping = NULL;
                        SET audit_owner = NULL;
                        SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        SET audit_tenant = NULL;
                        SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                        IF (audit_partial) THEN
                          SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                            ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                        END IF;
                        SET audit_record_id = (SELECT CONVERT(t.`articleId` USING utf8mb4) FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      END IF;
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
          END IF;
      END CASE;
    END WHILE;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_after_update_article_tag_6ac2d89579_68ff088f63` AFTER UPDATE ON `tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_04e55aa914: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_slot, audit_next BINARY(32);
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET audit_next = @audit_trail_eeab5efa7c, @audit_trail_eeab5efa7c = NULL;
  WHILE audit_next IS NOT NULL DO
    SET audit_slot = audit_next, audit_next = NULL, audit_type = NULL;
    SELECT p.previous_slot, p.type, p.record_id, p.action, p.changes, p.bookkeeping, p.owner, p.tenant
      INTO audit_next, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant
      FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
    DELETE FROM `audit_entry_pending` WHERE slot = audit_slot;
    IF audit_type IS NOT NULL THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END WHILE;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_after_update_ac487c6afd` AFTER UPDATE ON `tag` FOR EACH ROW
audit_e15743458d_89cddc328c_row_1f0f2e25ce: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Tag'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Tag'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      IF (NOT (NOT (OLD.`id` <=> NEW.`id`))) THEN
        SET audit_changes = '';
        IF (NOT (CAST(OLD.`label` AS BINARY) <=> CAST(NEW.`label` AS BINARY))) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (audit_changes <> '') THEN
          SET audit_type = _utf8mb4'Tag';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'update';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END IF;
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
  BEGIN
    DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
    DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
    SET audit_is_rekeyed = NOT (OLD.`id` <=> NEW.`id`);
  END;
  IF (audit_is_rekeyed IS NOT FALSE) THEN
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Tag'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Tag'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (OLD.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (OLD.`label` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Tag';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'delete';
          SET audit_bookkeeping = NULL;
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
    IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Tag'))),
      JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Tag'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
      BEGIN
        DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
        DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
        SET audit_record_id = NULL;
        IF (NOT (OLD.`id` <=> NEW.`id`)) THEN
          SET audit_changes = '';
          IF (NOT (NEW.`id` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"id":{"from":null,"to":', IF(JSON_VALID(CONVERT(NEW.`id` USING utf8mb4)), CONVERT(NEW.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(NEW.`id` USING utf8mb4)), 'null')), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          IF (NOT (NEW.`label` IS NULL)) THEN
            SET audit_piece = CONCAT(_utf8mb4',"label":{"from":null,"to":', IFNULL(JSON_QUOTE(CONVERT(NEW.`label` USING utf8mb4)), 'null'), _utf8mb4'}');
            SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
          END IF;
          SET audit_type = _utf8mb4'Tag';
          SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
          SET audit_action = _utf8mb4'create';
          SET audit_bookkeeping = NULL;
          SET audit_bookkeeping = CONCAT(_utf8mb4'{"$was":', IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null'), _utf8mb4'}');
          SET audit_owner = NULL;
          SET audit_tenant = NULL;
          IF (audit_partial) THEN
            SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
              ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
          END IF;
          SET audit_record_id = CONVERT(NEW.`id` USING utf8mb4);
        END IF;
      END;
      IF (audit_record_id IS NOT NULL) THEN
        INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
          ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
        SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
        IF audit_version > 50 THEN
          UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
            CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
              '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
          WHERE c.type = audit_type AND c.record_id = audit_record_id;
        END IF;
        SET STATEMENT column_compression_threshold = 2000 FOR
        INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
          VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
            @audit_trail_actor_type,
            @audit_trail_actor_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
            @audit_trail_request_id,
            IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
          JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
      END IF;
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_before_delete_article_tag_6ac2d89579_99363d27fe` BEFORE DELETE ON `tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_fc363a1497: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_run, audit_values, audit_found_values, audit_value_0 TEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_slot, audit_next BINARY(32);
  DECLARE audit_step, audit_count, audit_hits BIGINT;
  DECLARE audit_drifted BOOLEAN;
  DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_count = 0;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET @audit_trail_eeab5efa7c = NULL;
  IF (
    (NOT (@audit_trail_tracking <=> 'off') OR @audit_trail_by_type IS NOT NULL) AND
    @@session.foreign_key_checks AND
    OLD.`id` IS NOT NULL
  ) THEN
    SET audit_run = UUID();
    IF OLD.`id` IS NOT NULL THEN
      SET audit_found_values = JSON_ARRAY(CONVERT(OLD.`id` USING utf8mb4));
      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, 1, audit_found_values), 256));
      INSERT INTO `audit_entry_pending` (slot, previous_slot, next_step, step, step_values)
        VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_next, 1, audit_found_values) ON DUPLICATE KEY UPDATE hits = hits + 1;
      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot, audit_next = audit_slot; END IF;
    END IF;
    WHILE audit_next IS NOT NULL DO
      SET audit_slot = audit_next, audit_next = NULL;
      SELECT p.step, p.step_values, p.next_step INTO audit_step, audit_values, audit_next
        FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
      SET audit_value_0 = IF(JSON_TYPE(JSON_EXTRACT(audit_values, '$[0]')) = 'NULL', NULL, JSON_UNQUOTE(JSON_EXTRACT(audit_values, '$[0]')));
      CASE audit_step
        WHEN 1 THEN
          BEGIN
            DECLARE CONTINUE HANDLER FOR 1442 SET audit_count = 1;
            SELECT COUNT(*) INTO audit_count FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) FOR UPDATE;
          END;
          IF audit_count > 0 THEN
            IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Article'))),
              JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Article'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
              SET audit_drifted = FALSE;
              BEGIN
                DECLARE audit_done BOOLEAN DEFAULT FALSE;
                DECLARE audit_rows CURSOR FOR SELECT
                  _utf8mb4'Article',
                  CONVERT(t.`articleId` USING utf8mb4),
                  _utf8mb4'update',
                  CONCAT(_utf8mb4'{', substr(CONCAT(
                    CASE WHEN TRUE
                      THEN CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') ELSE '' END
                  ), 2), _utf8mb4'}'),
                  NULL,
                  (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`),
                  (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`)
                  FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) AND TRUE LOCK IN SHARE MODE;
                DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                OPEN audit_rows;
                each_row: LOOP
                  FETCH audit_rows INTO audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant;
                  IF audit_done THEN LEAVE each_row; END IF;
                  SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                  INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                    VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                    ON DUPLICATE KEY UPDATE hits = hits + 1;
                  SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                  IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                END LOOP;
                CLOSE audit_rows;
              END;
              IF (audit_drifted) THEN
                BEGIN
                  DECLARE audit_done BOOLEAN DEFAULT FALSE;
                  DECLARE audit_rows CURSOR FOR SELECT
                    JSON_ARRAY(CONVERT(t.`articleId` USING utf8mb4), CONVERT(t.`tagId` USING utf8mb4))
                    FROM `article_tag` t WHERE t.`tagId` = CAST(audit_value_0 AS DECIMAL(20)) LOCK IN SHARE MODE;
                  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
                  DECLARE EXIT HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_drifted = TRUE;
                  OPEN audit_rows;
                  each_row: LOOP
                    FETCH audit_rows INTO audit_found_values;
                    IF audit_done THEN LEAVE each_row; END IF;
                    BEGIN
                      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
                      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
                      SET audit_record_id = NULL;
                      SET audit_changes = '';
                      SET audit_piece = (SELECT CONCAT(_utf8mb4',"tags":{"added":[],"removed":[', IF(JSON_VALID(CONVERT(t.`tagId` USING utf8mb4)), CONVERT(t.`tagId` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(t.`tagId` USING utf8mb4)), 'null')), _utf8mb4']}') FROM `article_tag` t WHERE (
                          t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                          t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                        ) LOCK IN SHARE MODE);
                      SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
                      SET audit_type = _utf8mb4'Article';
                      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
                      SET audit_action = _utf8mb4'update';
                      SET audit_bookkeeping = NULL;
                      SET audit_owner = NULL;
                      SET audit_owner = (SELECT (SELECT CONVERT(linked.`authorId` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                      SET audit_tenant = NULL;
                      SET audit_tenant = (SELECT (SELECT CONVERT(linked.`tenant` USING utf8mb4) FROM `article` linked WHERE linked.`id` = t.`articleId`) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                      IF (audit_partial) THEN
                        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
                          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
                      END IF;
                      SET audit_record_id = (SELECT CONVERT(t.`articleId` USING utf8mb4) FROM `article_tag` t WHERE (
                        t.`articleId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[0]')) AS DECIMAL(20)) AND
                        t.`tagId` = CAST(JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[1]')) AS DECIMAL(20))
                      ) LOCK IN SHARE MODE);
                    END;
                    IF (audit_record_id IS NOT NULL) THEN
                      SET audit_slot = UNHEX(SHA2(JSON_ARRAY(audit_run, audit_type, audit_record_id, audit_changes), 256));
                      INSERT INTO `audit_entry_pending` (slot, previous_slot, type, record_id, action, changes, bookkeeping, owner, tenant)
                        VALUES (audit_slot, @audit_trail_eeab5efa7c, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant)
                        ON DUPLICATE KEY UPDATE hits = hits + 1;
                      SELECT p.hits INTO audit_hits FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
                      IF audit_hits = 1 THEN SET @audit_trail_eeab5efa7c = audit_slot; END IF;
                    END IF;
                  END LOOP;
                  CLOSE audit_rows;
                END;
              END IF;
            END IF;
          END IF;
      END CASE;
    END WHILE;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_after_delete_article_tag_6ac2d89579_26306a7202` AFTER DELETE ON `tag` FOR EACH ROW
audit_e15743458d_6ac2d89579_cascade_cefcfc2f03: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_slot, audit_next BINARY(32);
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  SET audit_next = @audit_trail_eeab5efa7c, @audit_trail_eeab5efa7c = NULL;
  WHILE audit_next IS NOT NULL DO
    SET audit_slot = audit_next, audit_next = NULL, audit_type = NULL;
    SELECT p.previous_slot, p.type, p.record_id, p.action, p.changes, p.bookkeeping, p.owner, p.tenant
      INTO audit_next, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant
      FROM `audit_entry_pending` p WHERE p.slot = audit_slot FOR UPDATE;
    DELETE FROM `audit_entry_pending` WHERE slot = audit_slot;
    IF audit_type IS NOT NULL THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END WHILE;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION' */ ;
/*!50003 CREATE*/ /*!50017 DEFINER=CURRENT_USER*/ /*!50003 TRIGGER `audit_entry_tag_after_delete_decb6afc0a` AFTER DELETE ON `tag` FOR EACH ROW
audit_e15743458d_89cddc328c_row_11de970a92: BEGIN
  DECLARE audit_type VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_record_id VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_action VARCHAR(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_changes LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_bookkeeping LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_owner VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_tenant VARCHAR(600) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_piece LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin;
  DECLARE audit_version INT;
  DECLARE audit_at DATETIME(3);
  DECLARE audit_is_rekeyed BOOLEAN;
  IF @audit_trail_for_one AND @@session.analyze_sample_percentage <> 99.984375 THEN
    SET @audit_trail_actor_type = NULL, @audit_trail_actor_id = NULL, @audit_trail_reason = NULL, @audit_trail_request_id = NULL, @audit_trail_meta = NULL, @audit_trail_tracking = NULL, @audit_trail_by_type = NULL, @audit_trail_for_one = NULL;
  END IF;
  IF (NOT (IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(_utf8mb4'Tag'))),
    JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(_utf8mb4'Tag'), '.tracking'))), @audit_trail_tracking) <=> 'off')) THEN
    BEGIN
      DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
      DECLARE CONTINUE HANDLER FOR 1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079 SET audit_partial = TRUE;
      SET audit_record_id = NULL;
      SET audit_changes = CONCAT(
        CASE WHEN NOT (OLD.`id` IS NULL)
          THEN CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}') ELSE '' END,
        CASE WHEN NOT (OLD.`label` IS NULL)
          THEN CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}') ELSE '' END
      );
      IF (audit_partial OR audit_changes IS NULL) THEN
        SET audit_changes = '';
        IF (NOT (OLD.`id` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"id":{"from":', IF(JSON_VALID(CONVERT(OLD.`id` USING utf8mb4)), CONVERT(OLD.`id` USING utf8mb4), IFNULL(JSON_QUOTE(CONVERT(OLD.`id` USING utf8mb4)), 'null')), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
        IF (NOT (OLD.`label` IS NULL)) THEN
          SET audit_piece = CONCAT(_utf8mb4',"label":{"from":', IFNULL(JSON_QUOTE(CONVERT(OLD.`label` USING utf8mb4)), 'null'), _utf8mb4',"to":null}');
          SET audit_changes = CONCAT_WS('', audit_changes, audit_piece);
        END IF;
      END IF;
      SET audit_type = _utf8mb4'Tag';
      SET audit_changes = CONCAT(_utf8mb4'{', substr(audit_changes, 2), _utf8mb4'}');
      SET audit_action = _utf8mb4'delete';
      SET audit_bookkeeping = NULL;
      SET audit_owner = NULL;
      SET audit_tenant = NULL;
      IF (audit_partial) THEN
        SET audit_bookkeeping = CASE WHEN audit_bookkeeping IS NULL THEN _utf8mb4'{"$partial":true}'
          ELSE CONCAT(_utf8mb4'{"$partial":true,', substr(audit_bookkeeping, 2)) END;
      END IF;
      SET audit_record_id = CONVERT(OLD.`id` USING utf8mb4);
    END;
    IF (audit_record_id IS NOT NULL) THEN
      INSERT INTO `audit_entry_version` VALUES (audit_type, audit_record_id, @audit_trail_version := 1, @audit_trail_at := UTC_TIMESTAMP(3), NULL)
        ON DUPLICATE KEY UPDATE version = (@audit_trail_version := version + 1), at = (@audit_trail_at := GREATEST(at, UTC_TIMESTAMP(3)));
      SET audit_version = @audit_trail_version, audit_at = @audit_trail_at;
      IF audit_version > 50 THEN
        UPDATE `audit_entry_version` c SET c.last_set = JSON_MERGE_PATCH(IFNULL(c.last_set, '{}'), IF(JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes)) = '[]', '{}',
          CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM JSON_KEYS(IF(audit_action IN ('create', 'delete'), JSON_SET(audit_changes, '$."$row"', 0), audit_changes))),
            '", "', CONCAT('": ', audit_version, ', "')), 2), ': ', audit_version, '}')))
        WHERE c.type = audit_type AND c.record_id = audit_record_id;
      END IF;
      SET STATEMENT column_compression_threshold = 2000 FOR
      INSERT INTO `audit_entry` (version, at, type, record_id, action, changes, bookkeeping, owner, tenant, actor_type, actor_id, reason, request_id, meta)
        VALUES (audit_version, audit_at, audit_type, audit_record_id, audit_action, audit_changes, audit_bookkeeping, audit_owner, audit_tenant,
          @audit_trail_actor_type,
          @audit_trail_actor_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.reason'))), @audit_trail_reason),
          @audit_trail_request_id,
          IF(@audit_trail_by_type IS NOT NULL AND JSON_CONTAINS_PATH(@audit_trail_by_type, 'one', CONCAT('$.t', HEX(audit_type))),
        JSON_UNQUOTE(JSON_EXTRACT(@audit_trail_by_type, CONCAT('$.t', HEX(audit_type), '.meta'))), @audit_trail_meta));
    END IF;
  END IF;
END 
*/;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50001 DROP VIEW IF EXISTS `audit_entry_cascade`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=CURRENT_USER SQL SECURITY DEFINER */
/*!50001 VIEW `audit_entry_cascade` AS select `information_schema`.`REFERENTIAL_CONSTRAINTS`.`CONSTRAINT_NAME` AS `name`,`information_schema`.`REFERENTIAL_CONSTRAINTS`.`TABLE_NAME` AS `child`,`information_schema`.`REFERENTIAL_CONSTRAINTS`.`DELETE_RULE` AS `onDelete`,`information_schema`.`REFERENTIAL_CONSTRAINTS`.`UPDATE_RULE` AS `onUpdate` from `information_schema`.`REFERENTIAL_CONSTRAINTS` where `information_schema`.`REFERENTIAL_CONSTRAINTS`.`CONSTRAINT_SCHEMA` = database() and (`information_schema`.`REFERENTIAL_CONSTRAINTS`.`DELETE_RULE` in ('CASCADE','SET NULL') or `information_schema`.`REFERENTIAL_CONSTRAINTS`.`UPDATE_RULE` in ('CASCADE','SET NULL')) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS `audit_entry_trigger`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=CURRENT_USER SQL SECURITY DEFINER */
/*!50001 VIEW `audit_entry_trigger` AS select `information_schema`.`TRIGGERS`.`TRIGGER_NAME` AS `name`,`information_schema`.`TRIGGERS`.`EVENT_OBJECT_TABLE` AS `table`,left(`information_schema`.`TRIGGERS`.`ACTION_STATEMENT`,100) AS `head`,concat(`information_schema`.`TRIGGERS`.`ACTION_TIMING`,' ',`information_schema`.`TRIGGERS`.`EVENT_MANIPULATION`) AS `event`,`information_schema`.`TRIGGERS`.`ACTION_ORDER` AS `position` from `information_schema`.`TRIGGERS` where `information_schema`.`TRIGGERS`.`EVENT_OBJECT_SCHEMA` = database() */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;
