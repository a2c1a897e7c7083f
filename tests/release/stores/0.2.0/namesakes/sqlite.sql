BEGIN TRANSACTION;
CREATE TABLE ingestion_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT ingestion_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "ingestion_version" VALUES('0003');
CREATE TABLE observations (
	series VARCHAR(64) NOT NULL, 
	period DATE NOT NULL, 
	vintage DATE NOT NULL, 
	dating SMALLINT NOT NULL, 
	added_in INTEGER NOT NULL, 
	retired_in INTEGER, 
	value DOUBLE, 
	curve BLOB, 
	PRIMARY KEY (series, period, vintage, dating, added_in)
);
INSERT INTO "observations" VALUES('diesel','2024-01-01','2024-03-31',0,1,NULL,700.0,NULL);
INSERT INTO "observations" VALUES('diesel','2024-02-01','2024-04-30',0,1,NULL,700.25,NULL);
INSERT INTO "observations" VALUES('diesel','2024-03-01','2024-05-31',0,1,NULL,700.5,NULL);
INSERT INTO "observations" VALUES('diesel','2024-04-01','2024-06-30',0,1,NULL,700.75,NULL);
INSERT INTO "observations" VALUES('diesel','2024-05-01','2024-07-31',0,1,NULL,701.0,NULL);
INSERT INTO "observations" VALUES('diesel','2024-06-01','2024-08-31',0,1,NULL,701.25,NULL);
INSERT INTO "observations" VALUES('diesel','2024-07-01','2024-09-30',0,1,NULL,701.5,NULL);
INSERT INTO "observations" VALUES('diesel','2024-08-01','2024-10-31',0,1,NULL,701.75,NULL);
INSERT INTO "observations" VALUES('diesel','2024-09-01','2024-11-30',0,1,NULL,702.0,NULL);
INSERT INTO "observations" VALUES('diesel','2024-10-01','2024-12-31',0,1,NULL,702.25,NULL);
INSERT INTO "observations" VALUES('diesel','2024-11-01','2025-01-31',0,1,NULL,702.5,NULL);
INSERT INTO "observations" VALUES('diesel','2024-12-01','2025-02-28',0,1,NULL,702.75,NULL);
INSERT INTO "observations" VALUES('diesel','2025-01-01','2025-03-31',0,1,NULL,703.0,NULL);
INSERT INTO "observations" VALUES('diesel','2025-02-01','2025-04-30',0,1,NULL,703.25,NULL);
INSERT INTO "observations" VALUES('diesel','2025-03-01','2025-05-31',0,1,NULL,703.5,NULL);
INSERT INTO "observations" VALUES('dubai','2025-05-26','2025-05-26',0,2,NULL,60.0,NULL);
INSERT INTO "observations" VALUES('dubai','2025-05-27','2025-05-27',0,2,NULL,60.25,NULL);
INSERT INTO "observations" VALUES('dubai','2025-05-28','2025-05-28',0,2,NULL,60.5,NULL);
INSERT INTO "observations" VALUES('dubai','2025-05-29','2025-05-29',0,2,NULL,60.75,NULL);
INSERT INTO "observations" VALUES('dubai','2025-05-30','2025-05-30',0,2,NULL,61.0,NULL);
INSERT INTO "observations" VALUES('dubai','2025-06-02','2025-06-02',0,2,NULL,61.25,NULL);
INSERT INTO "observations" VALUES('dubai','2025-06-03','2025-06-03',0,2,NULL,61.5,NULL);
INSERT INTO "observations" VALUES('dubai','2025-06-04','2025-06-04',0,2,NULL,61.75,NULL);
INSERT INTO "observations" VALUES('dubai','2025-06-05','2025-06-05',0,2,NULL,62.0,NULL);
INSERT INTO "observations" VALUES('dubai','2025-06-06','2025-06-06',0,2,NULL,62.25,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-01-01','2024-02-29',0,3,NULL,110.0,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-02-01','2024-03-31',0,3,NULL,110.25,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-03-01','2024-04-30',0,3,NULL,110.5,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-04-01','2024-05-31',0,3,NULL,110.75,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-05-01','2024-06-30',0,3,NULL,111.0,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-06-01','2024-07-31',0,3,NULL,111.25,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-07-01','2024-08-31',0,3,NULL,111.5,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-08-01','2024-09-30',0,3,NULL,111.75,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-09-01','2024-10-31',0,3,NULL,112.0,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-10-01','2024-11-30',0,3,NULL,112.25,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-11-01','2024-12-31',0,3,NULL,112.5,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2024-12-01','2025-01-31',0,3,NULL,112.75,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2025-01-01','2025-02-28',0,3,NULL,113.0,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2025-02-01','2025-03-31',0,3,NULL,113.25,NULL);
INSERT INTO "observations" VALUES('cpi_energy','2025-03-01','2025-04-30',0,3,NULL,113.5,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-01-01','2024-01-31',0,4,NULL,3.0,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-02-01','2024-02-29',0,4,NULL,3.25,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-03-01','2024-03-31',0,4,NULL,3.5,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-04-01','2024-04-30',0,4,NULL,3.75,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-05-01','2024-05-31',0,4,NULL,4.0,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-06-01','2024-06-30',0,4,NULL,4.25,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-07-01','2024-07-31',0,4,NULL,4.5,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-08-01','2024-08-31',0,4,NULL,4.75,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-09-01','2024-09-30',0,4,NULL,5.0,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-10-01','2024-10-31',0,4,NULL,5.25,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-11-01','2024-11-30',0,4,NULL,5.5,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2024-12-01','2024-12-31',0,4,NULL,5.75,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2025-01-01','2025-01-31',0,4,NULL,6.0,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2025-02-01','2025-02-28',0,4,NULL,6.25,NULL);
INSERT INTO "observations" VALUES('steo_us_retail_gasoline','2025-03-01','2025-03-31',0,4,NULL,6.5,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-05-26','2025-05-26',0,5,NULL,2.0,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-05-27','2025-05-27',0,5,NULL,2.25,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-05-28','2025-05-28',0,5,NULL,2.5,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-05-29','2025-05-29',0,5,NULL,2.75,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-05-30','2025-05-30',0,5,NULL,3.0,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-06-02','2025-06-02',0,5,NULL,3.25,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-06-03','2025-06-03',0,5,NULL,3.5,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-06-04','2025-06-04',0,5,NULL,3.75,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-06-05','2025-06-05',0,5,NULL,4.0,NULL);
INSERT INTO "observations" VALUES('gasoline_futures','2025-06-06','2025-06-06',0,5,NULL,4.25,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-05-26','2025-05-26',0,6,NULL,2.0,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-05-27','2025-05-27',0,6,NULL,2.25,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-05-28','2025-05-28',0,6,NULL,2.5,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-05-29','2025-05-29',0,6,NULL,2.75,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-05-30','2025-05-30',0,6,NULL,3.0,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-06-02','2025-06-02',0,6,NULL,3.25,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-06-03','2025-06-03',0,6,NULL,3.5,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-06-04','2025-06-04',0,6,NULL,3.75,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-06-05','2025-06-05',0,6,NULL,4.0,NULL);
INSERT INTO "observations" VALUES('jet_fuel','2025-06-06','2025-06-06',0,6,NULL,4.25,NULL);
CREATE TABLE revisions (
	number INTEGER NOT NULL, 
	token VARCHAR(32) NOT NULL, 
	provenance VARCHAR(16) NOT NULL, 
	created_at DATETIME NOT NULL, made_by TEXT DEFAULT '' NOT NULL, held_until DOUBLE DEFAULT '0' NOT NULL, pruned BOOLEAN DEFAULT 0 NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "revisions" VALUES(1,'9be6fde8c3f1ca59','stored','2026-12-24 21:51:54.464073','root',0.0,0);
INSERT INTO "revisions" VALUES(2,'53a10ff10ea3081c','stored','2026-12-24 21:51:54.483931','root',0.0,0);
INSERT INTO "revisions" VALUES(3,'f6446970999d3c52','stored','2026-12-24 21:51:54.499839','root',0.0,0);
INSERT INTO "revisions" VALUES(4,'040c3d5c3007bfdc','stored','2026-12-24 21:51:54.516506','root',0.0,0);
INSERT INTO "revisions" VALUES(5,'5154f66b92cab11b','stored','2026-12-24 21:51:54.534620','root',0.0,0);
INSERT INTO "revisions" VALUES(6,'42d42e468e89465a','stored','2026-12-24 21:51:54.555998','root',0.0,0);
CREATE TABLE series (
	name VARCHAR(64) NOT NULL, 
	revision INTEGER NOT NULL, 
	frequency VARCHAR(16) NOT NULL, 
	kind VARCHAR(16) NOT NULL, 
	unit TEXT NOT NULL, 
	description TEXT NOT NULL, 
	release_lag INTEGER NOT NULL, 
	first_period DATE NOT NULL, 
	last_period DATE NOT NULL, 
	last_vintage DATE NOT NULL, 
	periods INTEGER NOT NULL, 
	vintages INTEGER NOT NULL, deleted BOOLEAN DEFAULT 0 NOT NULL, 
	PRIMARY KEY (name, revision)
);
INSERT INTO "series" VALUES('diesel',1,'monthly','values','EUR/tonne','',2,'2024-01-01','2025-03-01','2025-05-31',15,0,0);
INSERT INTO "series" VALUES('dubai',2,'daily','values','','',0,'2025-05-26','2025-06-06','2025-06-06',10,0,0);
INSERT INTO "series" VALUES('cpi_energy',3,'monthly','values','index','',1,'2024-01-01','2025-03-01','2025-04-30',15,0,0);
INSERT INTO "series" VALUES('steo_us_retail_gasoline',4,'monthly','values','','',0,'2024-01-01','2025-03-01','2025-03-31',15,0,0);
INSERT INTO "series" VALUES('gasoline_futures',5,'daily','values','','',0,'2025-05-26','2025-06-06','2025-06-06',10,0,0);
INSERT INTO "series" VALUES('jet_fuel',6,'daily','values','$/gallon','Kerosene-type jet fuel, US Gulf Coast',0,'2025-05-26','2025-06-06','2025-06-06',10,0,0);
CREATE TABLE syncs (
	series VARCHAR(64) NOT NULL, 
	synced_on DATE NOT NULL, 
	PRIMARY KEY (series)
);
CREATE INDEX observations_added ON observations (series, added_in);
CREATE INDEX observations_retired ON observations (series, retired_in) WHERE retired_in IS NOT NULL;
COMMIT;
