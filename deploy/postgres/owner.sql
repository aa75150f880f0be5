-- Makes the role that the daemon logs in as, and gives it the database. As a superuser, with psql 15 or later:
--
--   MODALD_DB_PASSWORD=... psql -d modald -f owner.sql
\set ON_ERROR_STOP on
\getenv password MODALD_DB_PASSWORD

SELECT 'CREATE ROLE modald' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'modald') \gexec
ALTER ROLE modald LOGIN PASSWORD :'password';
ALTER DATABASE :"DBNAME" OWNER TO modald;
