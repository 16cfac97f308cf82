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
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry` VALUES
(1,'2026-12-24 15:45:28.586','note','1',1,'create','{\"id\":{\"from\":null,\"to\":1},\"body\":{\"from\":null,\"to\":\"one\"},\"diary\":{\"redacted\":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'0-1-5',NULL,'{{source}}','note',1,NULL),
(2,'2026-12-24 15:45:28.630','note','1',2,'update','{\"body\":{\"from\":\"one\",\"to\":\"two\"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'0-1-6',NULL,'{{source}}','note',1,NULL);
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

INSERT INTO `audit_entry_follower` VALUES
(1,'{\"revision\":1,\"slot\":\"audit_trail_{{source}}\",\"publication\":\"released\",\"serverId\":1613787785,\"excludeTables\":[\"scratch\"],\"redact\":[\"diary\"],\"naming\":\"tables\",\"database\":\"{{source}}\",\"isClaimed\":true}','binlog.000001:1805 1798127084000','{}',NULL,'{\"lagBytes\":0,\"retainedBytes\":1222,\"lagMilliseconds\":0,\"problems\":[]}',NULL,NULL,0,1798127128540,1798127138725,0);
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
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `audit_entry_manifest` VALUES
(1,'2026-12-24 15:45:28.231',0,'note','{\"table\":\"note\",\"release\":\"b534f5c25b\",\"isComplete\":true,\"fields\":[{\"path\":\"id\",\"role\":\"value\",\"columns\":[{\"name\":\"id\",\"type\":\"int\"}]},{\"path\":\"body\",\"role\":\"value\",\"columns\":[{\"name\":\"body\",\"type\":\"varchar\"}]},{\"path\":\"diary\",\"role\":\"redacted\",\"columns\":[{\"name\":\"diary\",\"type\":\"varchar\"}]}],\"others\":[],\"secrets\":[{\"name\":\"diary\",\"type\":\"varchar\",\"path\":\"diary\"}]}',NULL);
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
('note','1',2,'2026-12-24 15:45:28.721',NULL);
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
