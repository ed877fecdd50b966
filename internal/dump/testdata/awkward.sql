-- Values and definitions that a careless dump would change or fail to load.
CREATE DATABASE awkward;
USE awkward;
SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO', foreign_key_checks = 0;

CREATE TABLE every_type (
  id INT AUTO_INCREMENT PRIMARY KEY,
  big BIGINT UNSIGNED, exact DECIMAL(65,30), f FLOAT, d DOUBLE,
  c CHAR(4), s VARCHAR(40) UNIQUE, cased VARCHAR(4) COLLATE utf8mb4_bin, b BLOB, fixed BINARY(3),
  day DATE, span TIME(3), moment DATETIME(6), stamp TIMESTAMP NULL, y YEAR,
  e ENUM('2', '1', 'it''s'), members SET('a', 'b'), bits BIT(10), doc JSON,
  twice BIGINT AS (LENGTH(s) * 2) STORED,
  `odd ``name; --` INT DEFAULT 7 COMMENT 'a ''comment''; */',
  CHECK (big >= 0)
);
INSERT INTO every_type (id, big, exact, f, d, c, s, cased, b, fixed, day, span, moment, stamp, y, e, members, bits, doc) VALUES
  (0, 18446744073709551615, -99999999999999999999999999999999999.000000000000000000000000000001, 1.2345678, 0.1e0 + 0.2e0,
   'a', 'quote'' "\\ \0 \Z \r\n \t; -- /* 🗼', 'aB', 0x00FF275C, 'a', '0000-00-00', '-838:59:59', '9999-12-31 23:59:59.999999',
   '2038-01-19 03:14:07', 0, '1', 'a,b', b'1000000001', '{"a": [1, "\\"\\n"]}'),
  (1, 0, 0, 3.4028234e38, -1.7976931348623157e308, '', '🗼', '', '', '', '1000-01-01', '00:00:00.001', '2025-00-00',
   '1970-01-01 00:00:01', 2155, 'it''s', '', 0, 'null'),
  (2, NULL, NULL, 1e-37, 5e-324, NULL, '🗻', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO every_type (id, s) VALUES (3, 'pad'), (4, 'pad '), (5, 'NULL');

-- The child's name sorts first, and the parent refers to it in turn.
CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES parent (id) ON DELETE CASCADE);
CREATE TABLE parent (id INT PRIMARY KEY, favourite INT, FOREIGN KEY (favourite) REFERENCES child (id));
INSERT INTO child VALUES (1, 1);
INSERT INTO parent VALUES (1, 1);

CREATE TABLE no_key (n INT, KEY (n DESC));
INSERT INTO no_key VALUES (1), (1), (NULL);
CREATE TABLE no_rows (n INT);

-- The view that sorts first reads the other.
CREATE VIEW z_view AS SELECT id, CONCAT(s, '\\;') AS s FROM every_type;
CREATE VIEW a_view (n) AS SELECT COUNT(*) FROM z_view WHERE s LIKE 'p%';
