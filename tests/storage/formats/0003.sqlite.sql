BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE alerts (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	asset_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	kind TEXT NOT NULL, 
	direction TEXT, 
	cause TEXT NOT NULL, 
	message TEXT NOT NULL, 
	resolved_on DATE, 
	resolution TEXT, 
	notice TEXT NOT NULL, 
	acknowledged BOOLEAN NOT NULL, 
	withdrawn BOOLEAN NOT NULL, kept BOOLEAN DEFAULT 0 NOT NULL, figures JSON DEFAULT '{}' NOT NULL, provisional BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT uq_alerts UNIQUE (asset_id, kind, cause, date), 
	CONSTRAINT fk_alerts_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
);
INSERT INTO "alerts" VALUES(1,1,'2024-03-30','data',NULL,'gap','The feed has a gap: no close between 2024-03-28 and 2024-03-30. The return across it is left out.','2024-03-30',NULL,'none',0,0,0,'{"since": "2024-03-28", "until": "2024-03-30"}',0);
INSERT INTO "alerts" VALUES(2,1,'2024-06-29','shock',NULL,'down','The price fell 48.8% in a day, from 111.0762 to 56.8413, which may be real or a split. That is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out. As a log-return the move is 39 times the current scale of 1.7%.','2024-06-29',NULL,'announced',0,0,0,'{"fall": 0.48826751365278953, "price": 56.8413, "price_before": 111.0762, "since": "2024-06-28", "in_a_day": true, "log_return": -0.6699532780899453, "scale": 0.01710949731117718, "split_on": "2024-06-29", "split_ratio": 2}',0);
INSERT INTO "alerts" VALUES(3,1,'2024-06-29','stress',NULL,'','The price has fallen 51.5% in 15 days, and a very bad day tomorrow would lose about 21.6%, against a usual 21.6%. The forecast is young: it rests on a short history. A very bad day is the average of the worst 1 in 40: the 97.5% expected shortfall of a long position. The move on 2024-06-29 is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out.',NULL,NULL,'announced',0,0,0,'{"split_on": "2024-06-29", "split_ratio": 2, "fall": 0.5154805702264335, "price": 56.8413, "since": "2024-06-14", "days": 15, "expected_shortfall": 0.2163555390836891, "young": true, "breaches": 0, "judged": 0, "zone": "too few", "usual_shortfall": 0.2163555390836891}',0);
CREATE TABLE assets (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	source TEXT NOT NULL, 
	exchange TEXT, 
	symbol TEXT, 
	settings_id INTEGER NOT NULL, 
	seeded_until DATE, 
	daily_from DATE, 
	watched_since DATE, 
	judged_as_of DATE, 
	judged_close DATE, 
	silenced_until DATE, 
	ready_on DATE, 
	regime TEXT, 
	regime_detail TEXT, 
	problem TEXT, swept BOOLEAN DEFAULT 0 NOT NULL, rescaled_by DOUBLE DEFAULT 1 NOT NULL, judged_version TEXT, forecast_settings TEXT, forecast_date DATE, value_at_risk DOUBLE, expected_shortfall DOUBLE, forecast_young BOOLEAN, forecast_breaches INTEGER, forecast_judged INTEGER, forecast_zone TEXT, usual_shortfall DOUBLE, stress_since DATE, composition TEXT, 
	CONSTRAINT pk_assets PRIMARY KEY (id), 
	CONSTRAINT uq_assets UNIQUE (name), 
	CONSTRAINT fk_assets_settings FOREIGN KEY(settings_id) REFERENCES settings (id)
);
INSERT INTO "assets" VALUES(1,'coin','file coin.csv',NULL,NULL,1,NULL,'2024-03-31','2024-06-29','2024-06-30','2024-06-30',NULL,'2024-11-16','warming up','A shift can be judged from about 2024-11-16, after 139 more closes.',NULL,0,1.0,'2.1','version 1, levels [0.975, 0.99], horizons [1, 10]','2024-06-30',1.32915666537236659694e-01,1.81896244582216426444e-01,1,0,1,'too few',1.99125891832952761628e-01,'2024-06-29',NULL);
CREATE TABLE checks (
	asset_id INTEGER NOT NULL, 
	settings_id INTEGER NOT NULL, 
	series TEXT NOT NULL, 
	date DATE NOT NULL, 
	scale DOUBLE, 
	straightness DOUBLE, 
	rank_autocorrelation DOUBLE, 
	rank_autocorrelation_p DOUBLE, 
	portmanteau_p DOUBLE, 
	abs_rank_autocorrelation DOUBLE, 
	abs_rank_autocorrelation_p DOUBLE, 
	abs_portmanteau_p DOUBLE, 
	failed_checks TEXT NOT NULL, 
	CONSTRAINT pk_checks PRIMARY KEY (asset_id, settings_id, series, date), 
	CONSTRAINT fk_checks_estimates FOREIGN KEY(asset_id, settings_id, series, date) REFERENCES estimates (asset_id, settings_id, series, date) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "checks" VALUES(1,1,'raw','2024-06-29',1.04504649046343045526e-02,9.93569937895050547815e-01,-0.153995069102021,8.76246624399099199864e-02,2.77037884168179870947e-01,7.89640911316450214152e-03,9.30207011211840351094e-01,8.05106022251975361747e-01,'');
INSERT INTO "checks" VALUES(1,1,'raw','2024-06-30',1.04504649046343045526e-02,9.92982888139675057281e-01,-1.61471282727967208048e-01,7.32954344529454238088e-02,2.53033707971448196261e-01,-2.38559061598241518159e-03,9.78890285420678685213e-01,8.90536823694296320041e-01,'');
CREATE TABLE estimates (
	asset_id INTEGER NOT NULL, 
	settings_id INTEGER NOT NULL, 
	series TEXT NOT NULL, 
	date DATE NOT NULL, 
	outdated BOOLEAN NOT NULL, 
	alpha DOUBLE, 
	standard_error DOUBLE, 
	lower DOUBLE, 
	upper DOUBLE, 
	clipped BOOLEAN NOT NULL, 
	status TEXT NOT NULL, 
	window_start DATE NOT NULL, 
	n INTEGER NOT NULL, 
	alpha_iqr DOUBLE, 
	standard_error_iqr DOUBLE, 
	alpha_wls5 DOUBLE, 
	standard_error_wls5 DOUBLE, 
	alpha_wls10 DOUBLE, 
	standard_error_wls10 DOUBLE, 
	alpha_wls16 DOUBLE, 
	standard_error_wls16 DOUBLE, 
	alpha_average DOUBLE, 
	standard_error_average DOUBLE, 
	alpha_optimal_all DOUBLE, 
	standard_error_optimal_all DOUBLE, 
	alpha_optimal_wls DOUBLE, 
	standard_error_optimal_wls DOUBLE, 
	alpha_min_variance DOUBLE, 
	standard_error_min_variance DOUBLE, 
	CONSTRAINT pk_estimates PRIMARY KEY (asset_id, settings_id, series, date), 
	CONSTRAINT fk_estimates_assets FOREIGN KEY(asset_id) REFERENCES assets (id), 
	CONSTRAINT fk_estimates_settings FOREIGN KEY(settings_id) REFERENCES settings (id)
)
 WITHOUT ROWID

;
INSERT INTO "estimates" VALUES(1,1,'raw','2024-06-29',0,1.75061159262062626673e+00,0.255690813865389,1.17848931310758242574e+00,2.0,0,'ok','2024-02-29',120,1.39086197260665889174e+00,2.40195510125003425239e-01,1.74260785982707466779e+00,3.39134034725890542993e-01,1.73148020996475149324e+00,2.21811298036865556237e-01,1.77774670807005241712e+00,2.00683460662243157157e-01,1.75061159262062626673e+00,0.255690813865389,2.01022774496918676945e+00,1.57437183300842442612e-01,1.78366988167231976802e+00,1.28297582856911673854e-01,1.77774670807005241712e+00,2.00683460662243157157e-01);
INSERT INTO "estimates" VALUES(1,1,'raw','2024-06-30',0,1.74257915922444373002e+00,2.63340629205066456552e-01,1.1489179482752158723e+00,2.0,0,'ok','2024-03-01',120,1.38987000510943548015e+00,2.65543164322441849201e-01,1.73875879339107664023e+00,3.47384395792471212249e-01,1.72069442038852637999e+00,2.21562228640997505024e-01,1.76828426389372816984e+00,2.13826397723588523813e-01,1.74257915922444373002e+00,2.63340629205066456552e-01,2.00216018106022719535e+00,1.52797865422010931135e-01,1.75347184207563366875e+00,1.33480120818512904001e-01,1.76828426389372816984e+00,2.13826397723588523813e-01);
CREATE TABLE forecasts (
	asset_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	level DOUBLE NOT NULL, 
	horizon INTEGER NOT NULL, 
	young BOOLEAN NOT NULL, 
	judged INTEGER NOT NULL, 
	long_value_at_risk DOUBLE NOT NULL, 
	long_expected_shortfall DOUBLE NOT NULL, 
	long_breaches INTEGER NOT NULL, 
	long_zone TEXT NOT NULL, 
	short_value_at_risk DOUBLE NOT NULL, 
	short_expected_shortfall DOUBLE NOT NULL, 
	short_breaches INTEGER NOT NULL, 
	short_zone TEXT NOT NULL, 
	CONSTRAINT pk_forecasts PRIMARY KEY (asset_id, date, level, horizon), 
	CONSTRAINT fk_forecasts_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
)
 WITHOUT ROWID

;
INSERT INTO "forecasts" VALUES(1,'2024-06-29',0.975,1,1,0,1.59021423121477822881e-01,2.16355539083689096813e-01,0,'too few',1.81298000509582613037e-01,2.64950314151702115417e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-29',0.975,10,1,0,3.66515922232671931269e-01,4.73551754269974201072e-01,0,'too few',5.10490562485151344596e-01,7.87326188281047278927e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-29',0.99,1,1,0,2.04727241460404218997e-01,2.70466242365613229736e-01,0,'too few',2.47076710671928378992e-01,3.55710544733158828822e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-29',0.99,10,1,0,4.52779720986426936768e-01,5.63611521875300058859e-01,0,'too few',0.725689803928823,1.11961654265769650073e+00,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-30',0.975,1,1,1,1.32915666537236659694e-01,1.81896244582216426444e-01,0,'too few',1.4706257732706798369e-01,2.13545920442359038471e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-30',0.975,10,1,0,3.17179635711714813517e-01,4.15033178081311460161e-01,0,'too few',4.11538071780058356541e-01,6.24695206779098399785e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-30',0.99,1,1,1,1.71912428422241581049e-01,2.28706616318606559268e-01,0,'too few',1.99407656073557870701e-01,2.84806835284781678652e-01,0,'too few');
INSERT INTO "forecasts" VALUES(1,'2024-06-30',0.99,10,1,0,3.95805494877007502108e-01,4.99925491180976677707e-01,0,'too few',5.77737004315546864852e-01,8.73526805480088874844e-01,0,'too few');
CREATE TABLE left_out_returns (
	asset_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	reason TEXT NOT NULL, 
	CONSTRAINT pk_left_out_returns PRIMARY KEY (asset_id, date), 
	CONSTRAINT fk_left_out_returns_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
)
 WITHOUT ROWID

;
INSERT INTO "left_out_returns" VALUES(1,'2024-03-30','gap');
CREATE TABLE live_checks (
	exchange TEXT NOT NULL, 
	checked_at DATETIME NOT NULL, 
	asked INTEGER NOT NULL, 
	priced INTEGER NOT NULL, 
	problem TEXT, 
	down_since DATETIME, 
	CONSTRAINT pk_live_checks PRIMARY KEY (exchange)
);
CREATE TABLE outbox (
	id INTEGER NOT NULL, 
	alert_id INTEGER NOT NULL, 
	event TEXT NOT NULL, 
	destination TEXT NOT NULL, 
	date DATE NOT NULL, 
	text TEXT NOT NULL, 
	sent_at DATETIME, 
	last_error TEXT, 
	CONSTRAINT pk_outbox PRIMARY KEY (id), 
	CONSTRAINT uq_outbox UNIQUE (alert_id, event, destination), 
	CONSTRAINT fk_outbox_alerts FOREIGN KEY(alert_id) REFERENCES alerts (id)
);
INSERT INTO "outbox" VALUES(1,2,'opened','json-3f3835e6fd0d','2024-06-29','The price fell 48.8% in a day, from 111.0762 to 56.8413, which may be real or a split. That is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out. As a log-return the move is 39 times the current scale of 1.7%.',NULL,'the receiver cannot be reached');
INSERT INTO "outbox" VALUES(2,3,'opened','json-3f3835e6fd0d','2024-06-29','The price has fallen 51.5% in 15 days, and a very bad day tomorrow would lose about 21.6%, against a usual 21.6%. The forecast is young: it rests on a short history. A very bad day is the average of the worst 1 in 40: the 97.5% expected shortfall of a long position. The move on 2024-06-29 is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out.',NULL,'the receiver cannot be reached');
CREATE TABLE price_revisions (
	id INTEGER NOT NULL, 
	asset_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	old_close DOUBLE NOT NULL, 
	new_close DOUBLE, 
	as_of DATE NOT NULL, filler BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_price_revisions PRIMARY KEY (id), 
	CONSTRAINT fk_price_revisions_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
);
INSERT INTO "price_revisions" VALUES(1,1,'2024-06-28',111.0862,111.0762,'2024-06-30',0);
CREATE TABLE prices (
	asset_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	close DOUBLE NOT NULL, 
	CONSTRAINT pk_prices PRIMARY KEY (asset_id, date), 
	CONSTRAINT fk_prices_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
)
 WITHOUT ROWID

;
INSERT INTO "prices" VALUES(1,'2024-02-28',100.5356);
INSERT INTO "prices" VALUES(1,'2024-02-29',99.9555);
INSERT INTO "prices" VALUES(1,'2024-03-01',97.9847);
INSERT INTO "prices" VALUES(1,'2024-03-02',96.1076);
INSERT INTO "prices" VALUES(1,'2024-03-03',96.6432);
INSERT INTO "prices" VALUES(1,'2024-03-04',99.6215);
INSERT INTO "prices" VALUES(1,'2024-03-05',100.3497);
INSERT INTO "prices" VALUES(1,'2024-03-06',101.457);
INSERT INTO "prices" VALUES(1,'2024-03-07',101.8019);
INSERT INTO "prices" VALUES(1,'2024-03-08',103.417);
INSERT INTO "prices" VALUES(1,'2024-03-09',104.3703);
INSERT INTO "prices" VALUES(1,'2024-03-10',100.2779);
INSERT INTO "prices" VALUES(1,'2024-03-11',103.1327);
INSERT INTO "prices" VALUES(1,'2024-03-12',101.3131);
INSERT INTO "prices" VALUES(1,'2024-03-13',102.9344);
INSERT INTO "prices" VALUES(1,'2024-03-14',101.1821);
INSERT INTO "prices" VALUES(1,'2024-03-15',102.2742);
INSERT INTO "prices" VALUES(1,'2024-03-16',102.459);
INSERT INTO "prices" VALUES(1,'2024-03-17',101.7865);
INSERT INTO "prices" VALUES(1,'2024-03-18',101.532);
INSERT INTO "prices" VALUES(1,'2024-03-19',98.5157);
INSERT INTO "prices" VALUES(1,'2024-03-20',96.2653);
INSERT INTO "prices" VALUES(1,'2024-03-21',96.386);
INSERT INTO "prices" VALUES(1,'2024-03-22',97.5095);
INSERT INTO "prices" VALUES(1,'2024-03-23',98.1179);
INSERT INTO "prices" VALUES(1,'2024-03-24',97.2178);
INSERT INTO "prices" VALUES(1,'2024-03-25',99.0171);
INSERT INTO "prices" VALUES(1,'2024-03-26',102.6211);
INSERT INTO "prices" VALUES(1,'2024-03-27',102.9777);
INSERT INTO "prices" VALUES(1,'2024-03-28',103.8056);
INSERT INTO "prices" VALUES(1,'2024-03-30',104.7261);
INSERT INTO "prices" VALUES(1,'2024-03-31',101.4448);
INSERT INTO "prices" VALUES(1,'2024-04-01',102.1219);
INSERT INTO "prices" VALUES(1,'2024-04-02',102.3914);
INSERT INTO "prices" VALUES(1,'2024-04-03',101.9228);
INSERT INTO "prices" VALUES(1,'2024-04-04',101.806);
INSERT INTO "prices" VALUES(1,'2024-04-05',103.4812);
INSERT INTO "prices" VALUES(1,'2024-04-06',105.5164);
INSERT INTO "prices" VALUES(1,'2024-04-07',104.8155);
INSERT INTO "prices" VALUES(1,'2024-04-08',105.1608);
INSERT INTO "prices" VALUES(1,'2024-04-09',103.5509);
INSERT INTO "prices" VALUES(1,'2024-04-10',104.1453);
INSERT INTO "prices" VALUES(1,'2024-04-11',103.4568);
INSERT INTO "prices" VALUES(1,'2024-04-12',103.0946);
INSERT INTO "prices" VALUES(1,'2024-04-13',103.7962);
INSERT INTO "prices" VALUES(1,'2024-04-14',101.5901);
INSERT INTO "prices" VALUES(1,'2024-04-15',102.662);
INSERT INTO "prices" VALUES(1,'2024-04-16',100.912);
INSERT INTO "prices" VALUES(1,'2024-04-17',102.5801);
INSERT INTO "prices" VALUES(1,'2024-04-18',104.6446);
INSERT INTO "prices" VALUES(1,'2024-04-19',102.824);
INSERT INTO "prices" VALUES(1,'2024-04-20',104.6531);
INSERT INTO "prices" VALUES(1,'2024-04-21',103.1468);
INSERT INTO "prices" VALUES(1,'2024-04-22',102.3606);
INSERT INTO "prices" VALUES(1,'2024-04-23',99.7484);
INSERT INTO "prices" VALUES(1,'2024-04-24',99.3979);
INSERT INTO "prices" VALUES(1,'2024-04-25',100.1326);
INSERT INTO "prices" VALUES(1,'2024-04-26',99.056);
INSERT INTO "prices" VALUES(1,'2024-04-27',95.1719);
INSERT INTO "prices" VALUES(1,'2024-04-28',94.7753);
INSERT INTO "prices" VALUES(1,'2024-04-29',93.178);
INSERT INTO "prices" VALUES(1,'2024-04-30',91.6314);
INSERT INTO "prices" VALUES(1,'2024-05-01',91.9615);
INSERT INTO "prices" VALUES(1,'2024-05-02',91.2434);
INSERT INTO "prices" VALUES(1,'2024-05-03',91.9378);
INSERT INTO "prices" VALUES(1,'2024-05-04',89.9095);
INSERT INTO "prices" VALUES(1,'2024-05-05',92.0356);
INSERT INTO "prices" VALUES(1,'2024-05-06',91.9027);
INSERT INTO "prices" VALUES(1,'2024-05-07',90.044);
INSERT INTO "prices" VALUES(1,'2024-05-08',90.7381);
INSERT INTO "prices" VALUES(1,'2024-05-09',92.577);
INSERT INTO "prices" VALUES(1,'2024-05-10',92.2339);
INSERT INTO "prices" VALUES(1,'2024-05-11',94.1315);
INSERT INTO "prices" VALUES(1,'2024-05-12',94.1309);
INSERT INTO "prices" VALUES(1,'2024-05-13',93.8567);
INSERT INTO "prices" VALUES(1,'2024-05-14',94.2677);
INSERT INTO "prices" VALUES(1,'2024-05-15',98.1148);
INSERT INTO "prices" VALUES(1,'2024-05-16',100.9963);
INSERT INTO "prices" VALUES(1,'2024-05-17',100.881);
INSERT INTO "prices" VALUES(1,'2024-05-18',102.3334);
INSERT INTO "prices" VALUES(1,'2024-05-19',102.3188);
INSERT INTO "prices" VALUES(1,'2024-05-20',102.4639);
INSERT INTO "prices" VALUES(1,'2024-05-21',104.1111);
INSERT INTO "prices" VALUES(1,'2024-05-22',103.7774);
INSERT INTO "prices" VALUES(1,'2024-05-23',105.0464);
INSERT INTO "prices" VALUES(1,'2024-05-24',105.7339);
INSERT INTO "prices" VALUES(1,'2024-05-25',106.408);
INSERT INTO "prices" VALUES(1,'2024-05-26',104.3503);
INSERT INTO "prices" VALUES(1,'2024-05-27',105.1133);
INSERT INTO "prices" VALUES(1,'2024-05-28',107.4306);
INSERT INTO "prices" VALUES(1,'2024-05-29',111.8149);
INSERT INTO "prices" VALUES(1,'2024-05-30',107.4306);
INSERT INTO "prices" VALUES(1,'2024-05-31',108.2995);
INSERT INTO "prices" VALUES(1,'2024-06-01',109.5177);
INSERT INTO "prices" VALUES(1,'2024-06-02',110.71);
INSERT INTO "prices" VALUES(1,'2024-06-03',108.2186);
INSERT INTO "prices" VALUES(1,'2024-06-04',111.725);
INSERT INTO "prices" VALUES(1,'2024-06-05',113.6487);
INSERT INTO "prices" VALUES(1,'2024-06-06',114.4304);
INSERT INTO "prices" VALUES(1,'2024-06-07',114.3558);
INSERT INTO "prices" VALUES(1,'2024-06-08',113.565);
INSERT INTO "prices" VALUES(1,'2024-06-09',114.6594);
INSERT INTO "prices" VALUES(1,'2024-06-10',116.4352);
INSERT INTO "prices" VALUES(1,'2024-06-11',115.1131);
INSERT INTO "prices" VALUES(1,'2024-06-12',115.3156);
INSERT INTO "prices" VALUES(1,'2024-06-13',115.0712);
INSERT INTO "prices" VALUES(1,'2024-06-14',117.3148);
INSERT INTO "prices" VALUES(1,'2024-06-15',115.2025);
INSERT INTO "prices" VALUES(1,'2024-06-16',116.6443);
INSERT INTO "prices" VALUES(1,'2024-06-17',117.2216);
INSERT INTO "prices" VALUES(1,'2024-06-18',112.7191);
INSERT INTO "prices" VALUES(1,'2024-06-19',113.3186);
INSERT INTO "prices" VALUES(1,'2024-06-20',108.8753);
INSERT INTO "prices" VALUES(1,'2024-06-21',111.8455);
INSERT INTO "prices" VALUES(1,'2024-06-22',111.9185);
INSERT INTO "prices" VALUES(1,'2024-06-23',115.2521);
INSERT INTO "prices" VALUES(1,'2024-06-24',112.0337);
INSERT INTO "prices" VALUES(1,'2024-06-25',115.1098);
INSERT INTO "prices" VALUES(1,'2024-06-26',111.8676);
INSERT INTO "prices" VALUES(1,'2024-06-27',111.6323);
INSERT INTO "prices" VALUES(1,'2024-06-28',111.0762);
INSERT INTO "prices" VALUES(1,'2024-06-29',56.8413);
INSERT INTO "prices" VALUES(1,'2024-06-30',57.0113);
CREATE TABLE runs (
	id INTEGER NOT NULL, 
	command TEXT NOT NULL, 
	as_of DATE NOT NULL, 
	status TEXT NOT NULL, 
	started_at DATETIME NOT NULL, 
	finished_at DATETIME, 
	problems TEXT, 
	CONSTRAINT pk_runs PRIMARY KEY (id)
);
INSERT INTO "runs" VALUES(1,'run','2024-06-28','done','2026-12-20 06:11:56.567518','2026-12-20 06:12:05.116090',NULL);
INSERT INTO "runs" VALUES(2,'run','2024-06-30','partial','2026-12-20 06:12:06.966614','2026-12-20 06:12:34.236019','Could not send 2 messages to json-3f3835e6fd0d: the receiver cannot be reached. The next run tries again.');
CREATE TABLE settings (
	id INTEGER NOT NULL, 
	window_length INTEGER NOT NULL, 
	splits INTEGER NOT NULL, 
	resamples INTEGER NOT NULL, 
	max_splits INTEGER NOT NULL, 
	p DOUBLE NOT NULL, 
	seed BIGINT NOT NULL, 
	raw_block INTEGER NOT NULL, 
	calendar TEXT NOT NULL, 
	method_version INTEGER NOT NULL, 
	CONSTRAINT pk_settings PRIMARY KEY (id)
);
INSERT INTO "settings" VALUES(1,120,16,8,4,0.5,0,20,'auto',2);
CREATE TABLE standings (
	asset_id INTEGER NOT NULL, 
	basis TEXT NOT NULL, 
	last_close DATE NOT NULL, 
	close DOUBLE NOT NULL, 
	may_shut BOOLEAN NOT NULL, 
	early INTEGER NOT NULL, 
	stale_after INTEGER NOT NULL, 
	trend BLOB NOT NULL, 
	records JSON NOT NULL, 
	last_move DOUBLE, 
	fall DOUBLE, 
	value DOUBLE, 
	currency TEXT, 
	capital DOUBLE, 
	carried DOUBLE, 
	notes JSON, 
	CONSTRAINT pk_standings PRIMARY KEY (asset_id), 
	CONSTRAINT fk_standings_assets FOREIGN KEY(asset_id) REFERENCES assets (id)
);
INSERT INTO "standings" VALUES(1,'e80d7b50d434e789','2024-06-30',57.0113,0,0,3,X'','[[0.975, 1, "long", 1, 0, 0.025000000000000022, null, null, null, null, null, null, -1.7958317392576681, "too few", 0, 1], [0.975, 1, "short", 1, 0, 0.025000000000000022, null, null, null, null, null, null, -1.6439412695150368, "too few", 0, 1], [0.975, 10, "long", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.975, 10, "short", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.99, 1, "long", 1, 0, 0.010000000000000009, null, null, null, null, null, null, -1.5506660483903008, "too few", 0, 1], [0.99, 1, "short", 1, 0, 0.010000000000000009, null, null, null, null, null, null, -1.3390374879326785, "too few", 0, 1], [0.99, 10, "long", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.99, 10, "short", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0]]',0.00299078311,0.514031477699,NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_withdrawn_closes ON price_revisions (asset_id) WHERE new_close IS NULL;
CREATE INDEX ix_estimated_days ON estimates (asset_id, settings_id, series, date, outdated);
CREATE VIEW latest_state AS
        SELECT a.name AS asset, a.source, p.date AS close_date, p.close,
               r.date AS raw_date, r.alpha AS raw_alpha, r.standard_error AS raw_standard_error, r.lower AS raw_lower, r.upper AS raw_upper, r.status AS raw_status, rc.failed_checks AS raw_failed_checks,
               f.date AS filtered_date, f.alpha AS filtered_alpha, f.standard_error AS filtered_standard_error, f.lower AS filtered_lower, f.upper AS filtered_upper, f.status AS filtered_status, fc.failed_checks AS filtered_failed_checks,
               a.regime, a.regime_detail, a.silenced_until, a.problem,
               (SELECT count(*) FROM alerts
                 WHERE alerts.asset_id = a.id AND alerts.resolved_on IS NULL) AS open_alerts,
               a.forecast_date, a.value_at_risk, a.expected_shortfall, a.forecast_young, a.forecast_breaches, a.forecast_judged, a.forecast_zone, a.usual_shortfall, a.stress_since,
               s.last_move, s.fall, s.value, s.currency, s.capital, s.carried
          FROM assets a
            LEFT JOIN standings s ON s.asset_id = a.id
            LEFT JOIN prices p ON p.asset_id = a.id
             AND p.date = (SELECT max(date) FROM prices WHERE prices.asset_id = a.id)
            
        LEFT JOIN estimates r
          ON r.asset_id = a.id AND r.settings_id = a.settings_id
         AND r.series = 'raw' AND r.date = (
            SELECT e.date FROM estimates e
             WHERE e.asset_id = a.id AND e.settings_id = a.settings_id
               AND e.series = 'raw' AND NOT e.outdated
             ORDER BY e.date DESC LIMIT 1)
        LEFT JOIN checks rc
          ON rc.asset_id = a.id AND rc.settings_id = a.settings_id
         AND rc.series = 'raw' AND rc.date = r.date
            
        LEFT JOIN estimates f
          ON f.asset_id = a.id AND f.settings_id = a.settings_id
         AND f.series = 'filtered' AND f.date = (
            SELECT e.date FROM estimates e
             WHERE e.asset_id = a.id AND e.settings_id = a.settings_id
               AND e.series = 'filtered' AND NOT e.outdated
             ORDER BY e.date DESC LIMIT 1)
        LEFT JOIN checks fc
          ON fc.asset_id = a.id AND fc.settings_id = a.settings_id
         AND fc.series = 'filtered' AND fc.date = f.date;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('alerts',3);
COMMIT;
