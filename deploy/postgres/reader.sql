-- Makes the role that Grafana logs in as, which can read modald's views and nothing else. It may run before
-- or after the daemon's first start, and again. Run it with psql 15 or later, as a superuser or as an admin
-- who may create roles:
--
--   MODALD_READER_PASSWORD=... psql -d modald -f reader.sql
\set ON_ERROR_STOP on
\getenv password MODALD_READER_PASSWORD

SELECT 'CREATE ROLE modald_reader' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'modald_reader') \gexec
ALTER ROLE modald_reader LOGIN PASSWORD :'password' CONNECTION LIMIT 20;
ALTER ROLE modald_reader SET default_transaction_read_only = on;
ALTER ROLE modald_reader SET statement_timeout = '30s';
-- Compiling a panel's query takes longer than running it.
ALTER ROLE modald_reader SET jit = off;

-- Only a member of the role that owns the views can grant anything on them.
SELECT format('GRANT %I TO CURRENT_USER', tableowner) FROM pg_tables
WHERE tablename = 'modald_migrations' AND NOT pg_has_role(tableowner, 'USAGE') \gexec

-- The daemon grants this on the views that it makes once the role exists.
SELECT format('GRANT SELECT ON %I.%I TO modald_reader', v.schemaname, v.viewname)
FROM pg_views v
JOIN pg_tables t ON t.schemaname = v.schemaname AND t.tableowner = v.viewowner
WHERE t.tablename = 'modald_migrations' \gexec
