SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.ingestion_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.observations (
    series character varying(64) NOT NULL,
    period date NOT NULL,
    vintage date NOT NULL,
    dating smallint NOT NULL,
    added_in integer NOT NULL,
    retired_in integer,
    value double precision,
    curve bytea
);
CREATE TABLE public.revisions (
    number integer NOT NULL,
    token character varying(32) NOT NULL,
    provenance character varying(16) NOT NULL,
    created_at timestamp with time zone NOT NULL,
    made_by text DEFAULT ''::text NOT NULL,
    held_until double precision DEFAULT '0'::double precision NOT NULL,
    pruned boolean DEFAULT false NOT NULL
);
CREATE TABLE public.series (
    name character varying(64) NOT NULL,
    revision integer NOT NULL,
    frequency character varying(16) NOT NULL,
    kind character varying(16) NOT NULL,
    unit text NOT NULL,
    description text NOT NULL,
    release_lag integer NOT NULL,
    first_period date NOT NULL,
    last_period date NOT NULL,
    last_vintage date NOT NULL,
    periods integer NOT NULL,
    vintages integer NOT NULL,
    deleted boolean DEFAULT false NOT NULL
);
CREATE TABLE public.syncs (
    series character varying(64) NOT NULL,
    synced_on date NOT NULL
);
INSERT INTO public.ingestion_version VALUES ('0003');
INSERT INTO public.observations VALUES ('diesel', '2024-01-01', '2024-03-31', 0, 1, NULL, 700, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-02-01', '2024-04-30', 0, 1, NULL, 700.25, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-03-01', '2024-05-31', 0, 1, NULL, 700.5, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-04-01', '2024-06-30', 0, 1, NULL, 700.75, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-05-01', '2024-07-31', 0, 1, NULL, 701, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-06-01', '2024-08-31', 0, 1, NULL, 701.25, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-07-01', '2024-09-30', 0, 1, NULL, 701.5, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-08-01', '2024-10-31', 0, 1, NULL, 701.75, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-09-01', '2024-11-30', 0, 1, NULL, 702, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-10-01', '2024-12-31', 0, 1, NULL, 702.25, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-11-01', '2025-01-31', 0, 1, NULL, 702.5, NULL);
INSERT INTO public.observations VALUES ('diesel', '2024-12-01', '2025-02-28', 0, 1, NULL, 702.75, NULL);
INSERT INTO public.observations VALUES ('diesel', '2025-01-01', '2025-03-31', 0, 1, NULL, 703, NULL);
INSERT INTO public.observations VALUES ('diesel', '2025-02-01', '2025-04-30', 0, 1, NULL, 703.25, NULL);
INSERT INTO public.observations VALUES ('diesel', '2025-03-01', '2025-05-31', 0, 1, NULL, 703.5, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-05-26', '2025-05-26', 0, 2, NULL, 60, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-05-27', '2025-05-27', 0, 2, NULL, 60.25, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-05-28', '2025-05-28', 0, 2, NULL, 60.5, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-05-29', '2025-05-29', 0, 2, NULL, 60.75, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-05-30', '2025-05-30', 0, 2, NULL, 61, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-06-02', '2025-06-02', 0, 2, NULL, 61.25, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-06-03', '2025-06-03', 0, 2, NULL, 61.5, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-06-04', '2025-06-04', 0, 2, NULL, 61.75, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-06-05', '2025-06-05', 0, 2, NULL, 62, NULL);
INSERT INTO public.observations VALUES ('dubai', '2025-06-06', '2025-06-06', 0, 2, NULL, 62.25, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-01-01', '2024-02-29', 0, 3, NULL, 110, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-02-01', '2024-03-31', 0, 3, NULL, 110.25, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-03-01', '2024-04-30', 0, 3, NULL, 110.5, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-04-01', '2024-05-31', 0, 3, NULL, 110.75, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-05-01', '2024-06-30', 0, 3, NULL, 111, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-06-01', '2024-07-31', 0, 3, NULL, 111.25, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-07-01', '2024-08-31', 0, 3, NULL, 111.5, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-08-01', '2024-09-30', 0, 3, NULL, 111.75, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-09-01', '2024-10-31', 0, 3, NULL, 112, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-10-01', '2024-11-30', 0, 3, NULL, 112.25, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-11-01', '2024-12-31', 0, 3, NULL, 112.5, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2024-12-01', '2025-01-31', 0, 3, NULL, 112.75, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2025-01-01', '2025-02-28', 0, 3, NULL, 113, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2025-02-01', '2025-03-31', 0, 3, NULL, 113.25, NULL);
INSERT INTO public.observations VALUES ('cpi_energy', '2025-03-01', '2025-04-30', 0, 3, NULL, 113.5, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-01-01', '2024-01-31', 0, 4, NULL, 3, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-02-01', '2024-02-29', 0, 4, NULL, 3.25, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-03-01', '2024-03-31', 0, 4, NULL, 3.5, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-04-01', '2024-04-30', 0, 4, NULL, 3.75, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-05-01', '2024-05-31', 0, 4, NULL, 4, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-06-01', '2024-06-30', 0, 4, NULL, 4.25, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-07-01', '2024-07-31', 0, 4, NULL, 4.5, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-08-01', '2024-08-31', 0, 4, NULL, 4.75, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-09-01', '2024-09-30', 0, 4, NULL, 5, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-10-01', '2024-10-31', 0, 4, NULL, 5.25, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-11-01', '2024-11-30', 0, 4, NULL, 5.5, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2024-12-01', '2024-12-31', 0, 4, NULL, 5.75, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2025-01-01', '2025-01-31', 0, 4, NULL, 6, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2025-02-01', '2025-02-28', 0, 4, NULL, 6.25, NULL);
INSERT INTO public.observations VALUES ('steo_us_retail_gasoline', '2025-03-01', '2025-03-31', 0, 4, NULL, 6.5, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-05-26', '2025-05-26', 0, 5, NULL, 2, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-05-27', '2025-05-27', 0, 5, NULL, 2.25, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-05-28', '2025-05-28', 0, 5, NULL, 2.5, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-05-29', '2025-05-29', 0, 5, NULL, 2.75, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-05-30', '2025-05-30', 0, 5, NULL, 3, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-06-02', '2025-06-02', 0, 5, NULL, 3.25, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-06-03', '2025-06-03', 0, 5, NULL, 3.5, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-06-04', '2025-06-04', 0, 5, NULL, 3.75, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-06-05', '2025-06-05', 0, 5, NULL, 4, NULL);
INSERT INTO public.observations VALUES ('gasoline_futures', '2025-06-06', '2025-06-06', 0, 5, NULL, 4.25, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-05-26', '2025-05-26', 0, 6, NULL, 2, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-05-27', '2025-05-27', 0, 6, NULL, 2.25, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-05-28', '2025-05-28', 0, 6, NULL, 2.5, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-05-29', '2025-05-29', 0, 6, NULL, 2.75, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-05-30', '2025-05-30', 0, 6, NULL, 3, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-06-02', '2025-06-02', 0, 6, NULL, 3.25, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-06-03', '2025-06-03', 0, 6, NULL, 3.5, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-06-04', '2025-06-04', 0, 6, NULL, 3.75, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-06-05', '2025-06-05', 0, 6, NULL, 4, NULL);
INSERT INTO public.observations VALUES ('jet_fuel', '2025-06-06', '2025-06-06', 0, 6, NULL, 4.25, NULL);
INSERT INTO public.revisions VALUES (1, 'dea202b713a5ba72', 'stored', '2026-12-24 21:52:00.18317+00', 'root', 0, false);
INSERT INTO public.revisions VALUES (2, '3461718418d7fd17', 'stored', '2026-12-24 21:52:00.245046+00', 'root', 0, false);
INSERT INTO public.revisions VALUES (3, '97f93c017a83f238', 'stored', '2026-12-24 21:52:00.291294+00', 'root', 0, false);
INSERT INTO public.revisions VALUES (4, 'bf9190181ebec3a9', 'stored', '2026-12-24 21:52:00.328871+00', 'root', 0, false);
INSERT INTO public.revisions VALUES (5, '832c49c6f0d1ed0c', 'stored', '2026-12-24 21:52:00.359666+00', 'root', 0, false);
INSERT INTO public.revisions VALUES (6, '940a7a254724442d', 'stored', '2026-12-24 21:52:00.416767+00', 'root', 0, false);
INSERT INTO public.series VALUES ('diesel', 1, 'monthly', 'values', 'EUR/tonne', '', 2, '2024-01-01', '2025-03-01', '2025-05-31', 15, 0, false);
INSERT INTO public.series VALUES ('dubai', 2, 'daily', 'values', '', '', 0, '2025-05-26', '2025-06-06', '2025-06-06', 10, 0, false);
INSERT INTO public.series VALUES ('cpi_energy', 3, 'monthly', 'values', 'index', '', 1, '2024-01-01', '2025-03-01', '2025-04-30', 15, 0, false);
INSERT INTO public.series VALUES ('steo_us_retail_gasoline', 4, 'monthly', 'values', '', '', 0, '2024-01-01', '2025-03-01', '2025-03-31', 15, 0, false);
INSERT INTO public.series VALUES ('gasoline_futures', 5, 'daily', 'values', '', '', 0, '2025-05-26', '2025-06-06', '2025-06-06', 10, 0, false);
INSERT INTO public.series VALUES ('jet_fuel', 6, 'daily', 'values', '$/gallon', 'Kerosene-type jet fuel, US Gulf Coast', 0, '2025-05-26', '2025-06-06', '2025-06-06', 10, 0, false);
ALTER TABLE ONLY public.ingestion_version
    ADD CONSTRAINT ingestion_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.observations
    ADD CONSTRAINT observations_pkey PRIMARY KEY (series, period, vintage, dating, added_in);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.series
    ADD CONSTRAINT series_pkey PRIMARY KEY (name, revision);
ALTER TABLE ONLY public.syncs
    ADD CONSTRAINT syncs_pkey PRIMARY KEY (series);
CREATE INDEX observations_added ON public.observations USING btree (series, added_in);
CREATE INDEX observations_retired ON public.observations USING btree (series, retired_in) WHERE (retired_in IS NOT NULL);
