-- Makes the role that the daemon logs in as, and gives it the database. Run it with psql 15 or later, as a
-- superuser or as an admin who owns the database and may create roles and databases, as on managed Postgres:
--
--   MODALD_DB_PASSWORD=... psql -d modald -f owner.sql
\set ON_ERROR_STOP on
\getenv password MODALD_DB_PASSWORD

SELECT 'CREATE ROLE modald' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'modald') \gexec
ALTER ROLE modald LOGIN PASSWORD :'password';
-- The daemon sets this itself. From here it also holds through a pooler that shares sessions.
ALTER ROLE modald IN DATABASE :"DBNAME" SET idle_in_transaction_session_timeout = '10s';

-- Only a member of a role can give it a database. From Postgres 16 on, its creator is a member who may not act as it.
SELECT 'GRANT modald TO CURRENT_USER' WHERE NOT pg_has_role('modald', 'USAGE') \gexec
ALTER DATABASE :"DBNAME" OWNER TO modald;
-- On some managed servers the schema belongs to the admin, and not to the database's owner.
SELECT 'GRANT CREATE ON SCHEMA public TO modald' FROM pg_namespace
WHERE nspname = 'public' AND NOT has_schema_privilege('modald', oid, 'CREATE') \gexec
