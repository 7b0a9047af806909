CREATE TABLE alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE alerts (
    id integer NOT NULL,
    asset_id integer NOT NULL,
    date date NOT NULL,
    kind text NOT NULL,
    direction text,
    cause text NOT NULL,
    message text NOT NULL,
    resolved_on date,
    resolution text,
    notice text NOT NULL,
    acknowledged boolean NOT NULL,
    withdrawn boolean NOT NULL
);
CREATE SEQUENCE alerts_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE alerts_id_seq OWNED BY alerts.id;
CREATE TABLE assets (
    id integer NOT NULL,
    name text NOT NULL,
    source text NOT NULL,
    exchange text,
    symbol text,
    settings_id integer NOT NULL,
    seeded_until date,
    daily_from date,
    watched_since date,
    judged_as_of date,
    judged_close date,
    silenced_until date,
    ready_on date,
    regime text,
    regime_detail text,
    problem text
);
CREATE SEQUENCE assets_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE assets_id_seq OWNED BY assets.id;
CREATE TABLE checks (
    asset_id integer NOT NULL,
    settings_id integer NOT NULL,
    series text NOT NULL,
    date date NOT NULL,
    scale double precision,
    straightness double precision,
    rank_autocorrelation double precision,
    rank_autocorrelation_p double precision,
    portmanteau_p double precision,
    abs_rank_autocorrelation double precision,
    abs_rank_autocorrelation_p double precision,
    abs_portmanteau_p double precision,
    failed_checks text NOT NULL
);
CREATE TABLE estimates (
    asset_id integer NOT NULL,
    settings_id integer NOT NULL,
    series text NOT NULL,
    date date NOT NULL,
    outdated boolean NOT NULL,
    alpha double precision,
    standard_error double precision,
    lower double precision,
    upper double precision,
    clipped boolean NOT NULL,
    status text NOT NULL,
    window_start date NOT NULL,
    n integer NOT NULL,
    alpha_iqr double precision,
    standard_error_iqr double precision,
    alpha_wls5 double precision,
    standard_error_wls5 double precision,
    alpha_wls10 double precision,
    standard_error_wls10 double precision,
    alpha_wls16 double precision,
    standard_error_wls16 double precision,
    alpha_average double precision,
    standard_error_average double precision,
    alpha_optimal_all double precision,
    standard_error_optimal_all double precision,
    alpha_optimal_wls double precision,
    standard_error_optimal_wls double precision,
    alpha_min_variance double precision,
    standard_error_min_variance double precision
);
CREATE TABLE prices (
    asset_id integer NOT NULL,
    date date NOT NULL,
    close double precision NOT NULL
);
CREATE VIEW latest_state AS
 SELECT a.name AS asset,
    a.source,
    p.date AS close_date,
    p.close,
    r.date AS raw_date,
    r.alpha AS raw_alpha,
    r.standard_error AS raw_standard_error,
    r.lower AS raw_lower,
    r.upper AS raw_upper,
    r.status AS raw_status,
    rc.failed_checks AS raw_failed_checks,
    f.date AS filtered_date,
    f.alpha AS filtered_alpha,
    f.standard_error AS filtered_standard_error,
    f.lower AS filtered_lower,
    f.upper AS filtered_upper,
    f.status AS filtered_status,
    fc.failed_checks AS filtered_failed_checks,
    a.regime,
    a.regime_detail,
    a.silenced_until,
    a.problem,
    ( SELECT count(*) AS count
           FROM alerts
          WHERE ((alerts.asset_id = a.id) AND (alerts.resolved_on IS NULL))) AS open_alerts
   FROM (((((assets a
     LEFT JOIN prices p ON (((p.asset_id = a.id) AND (p.date = ( SELECT max(prices.date) AS max
           FROM prices
          WHERE (prices.asset_id = a.id))))))
     LEFT JOIN estimates r ON (((r.asset_id = a.id) AND (r.settings_id = a.settings_id) AND (r.series = 'raw'::text) AND (r.date = ( SELECT e.date
           FROM estimates e
          WHERE ((e.asset_id = a.id) AND (e.settings_id = a.settings_id) AND (e.series = 'raw'::text) AND (NOT e.outdated))
          ORDER BY e.date DESC
         LIMIT 1)))))
     LEFT JOIN checks rc ON (((rc.asset_id = a.id) AND (rc.settings_id = a.settings_id) AND (rc.series = 'raw'::text) AND (rc.date = r.date))))
     LEFT JOIN estimates f ON (((f.asset_id = a.id) AND (f.settings_id = a.settings_id) AND (f.series = 'filtered'::text) AND (f.date = ( SELECT e.date
           FROM estimates e
          WHERE ((e.asset_id = a.id) AND (e.settings_id = a.settings_id) AND (e.series = 'filtered'::text) AND (NOT e.outdated))
          ORDER BY e.date DESC
         LIMIT 1)))))
     LEFT JOIN checks fc ON (((fc.asset_id = a.id) AND (fc.settings_id = a.settings_id) AND (fc.series = 'filtered'::text) AND (fc.date = f.date))));
CREATE TABLE outbox (
    id integer NOT NULL,
    alert_id integer NOT NULL,
    event text NOT NULL,
    destination text NOT NULL,
    date date NOT NULL,
    text text NOT NULL,
    sent_at timestamp with time zone,
    last_error text
);
CREATE SEQUENCE outbox_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE outbox_id_seq OWNED BY outbox.id;
CREATE TABLE price_revisions (
    id integer NOT NULL,
    asset_id integer NOT NULL,
    date date NOT NULL,
    old_close double precision NOT NULL,
    new_close double precision,
    as_of date NOT NULL
);
CREATE SEQUENCE price_revisions_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE price_revisions_id_seq OWNED BY price_revisions.id;
CREATE TABLE runs (
    id integer NOT NULL,
    command text NOT NULL,
    as_of date NOT NULL,
    status text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone,
    problems text
);
CREATE SEQUENCE runs_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE runs_id_seq OWNED BY runs.id;
CREATE TABLE settings (
    id integer NOT NULL,
    window_length integer NOT NULL,
    splits integer NOT NULL,
    resamples integer NOT NULL,
    max_splits integer NOT NULL,
    p double precision NOT NULL,
    seed bigint NOT NULL,
    raw_block integer NOT NULL,
    calendar text NOT NULL,
    method_version integer NOT NULL
);
CREATE SEQUENCE settings_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE settings_id_seq OWNED BY settings.id;
ALTER TABLE ONLY alerts ALTER COLUMN id SET DEFAULT nextval('alerts_id_seq'::regclass);
ALTER TABLE ONLY assets ALTER COLUMN id SET DEFAULT nextval('assets_id_seq'::regclass);
ALTER TABLE ONLY outbox ALTER COLUMN id SET DEFAULT nextval('outbox_id_seq'::regclass);
ALTER TABLE ONLY price_revisions ALTER COLUMN id SET DEFAULT nextval('price_revisions_id_seq'::regclass);
ALTER TABLE ONLY runs ALTER COLUMN id SET DEFAULT nextval('runs_id_seq'::regclass);
ALTER TABLE ONLY settings ALTER COLUMN id SET DEFAULT nextval('settings_id_seq'::regclass);
INSERT INTO alembic_version VALUES ('0001');
INSERT INTO alerts VALUES (1, 1, '2024-06-29', 'shock', NULL, 'down', 'The price fell 48.9% in a day, from 118.0255 to 60.3455. As a log-return that is 50 times the current scale of 1.4%.', '2024-06-29', NULL, 'announced', false, false);
INSERT INTO assets VALUES (1, 'coin', 'file coin.csv', NULL, NULL, 1, NULL, '2024-03-31', '2024-06-29', '2024-06-30', '2024-06-30', NULL, '2024-10-04', 'warming up', 'A shift can be judged from about 2024-10-04, after 96 more closes.', NULL);
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-26', 0.009729802535247245, 0.9862474230940262, -0.07187646507266761, 0.5124835000681843, 0.3722365473272232, -0.01320323488045007, 0.9042338530204173, 0.6812711133460644, '');
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-27', 0.009394939865737695, 0.985284288544864, -0.09933778715424285, 0.365350267335694, 0.37975586911880277, -0.022321847163619315, 0.8388159736875707, 0.32511319317414233, '');
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-28', 0.009291932712253037, 0.9838734081177297, -0.1155590717299578, 0.2923253820041448, 0.14130910098050628, 0.02157172995780591, 0.8441618842299419, 0.5331583907798376, '');
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-29', 0.009394939865737695, 0.9840234191993881, -0.10340482887951243, 0.3460501700102716, 0.23508724725430835, -0.004037740271917487, 0.9706492750396452, 0.5647880662945454, '');
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-30', 0.009212391247596985, 0.9791660998406945, -0.10672175339896858, 0.3307999542035236, 0.2557783287337729, -0.030514533520862634, 0.7809630614009104, 0.6513423396958483, '');
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-26', false, 1.933698921595984, 0.5233978285220536, 0.9078580281062882, 2, false, 'ok', '2024-04-08', 80, 1.3966212364515798, 0.42192149821109376, 1.8399451527528676, 0.6240138824195512, 1.9739401156505068, 0.4819150428673752, 1.9872114963845782, 0.502225671416934, 1.933698921595984, 0.5233978285220536, 1.355287695273223, 0.2872297726582299, 2.047816431404527, 0.4662638298155763, 1.9739401156505068, 0.4819150428673752);
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-27', false, 1.9455522705018804, 0.5851684917281689, 0.7986431018270452, 2, false, 'ok', '2024-04-09', 80, 1.3836662401081008, 0.46994390434912686, 1.8347375438056077, 0.6742642025489209, 1.9914422975656452, 0.5493809592834298, 2.0104769701343876, 0.5545593024957622, 1.9455522705018804, 0.5851684917281689, 1.4520431645289091, 0.348380890290463, 2.1617934497134255, 0.504112287083548, 1.9914422975656452, 0.5493809592834298);
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-28', false, 1.9924913916604254, 0.6483608728855272, 0.7217274318198403, 2, false, 'ok', '2024-04-10', 80, 1.4121225919658862, 0.49757654580301813, 1.9139334824861811, 0.7727290552292465, 2.029892057179536, 0.6072533595050024, 2.0336486353155596, 0.5902697777205219, 1.9924913916604254, 0.6483608728855272, 1.5398152502476201, 0.3713157491207547, 2.1717003286807217, 0.503064430622606, 2.0336486353155596, 0.5902697777205219);
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-29', false, 2, 6.583477384769387, 0.01, 2, true, 'ok', '2024-04-11', 80, 1.4410119091921434, 0.7451793977542032, 1.9269816982480021, 1.5272018455458376, 2.145748190271655, 11.01286374267743, 2.0874145890706353, 7.330034991339662, 2.053381492530097, 6.583477384769387, 1.4118177856925982, 0.32895853181069495, 1.8909891416409326, 0.4973860169560591, 1.9269816982480021, 1.5272018455458376);
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-30', false, 2, 6.355803146441616, 0.01, 2, true, 'ok', '2024-04-12', 80, 1.3628951429304843, 0.5393729951683294, 1.849256914908623, 1.3373951311346384, 2.161351478698198, 11.364314624662669, 2.0779251918550528, 6.416177040227759, 2.029511195153958, 6.355803146441616, 1.2814339462791429, 0.18868918661951334, 1.80326435073266, 0.4286411848952199, 1.849256914908623, 1.3373951311346384);
INSERT INTO outbox VALUES (1, 1, 'opened', 'json-3f3835e6fd0d', '2024-06-29', 'The price fell 48.9% in a day, from 118.0255 to 60.3455. As a log-return that is 50 times the current scale of 1.4%.', NULL, 'the receiver cannot be reached');
INSERT INTO price_revisions VALUES (1, 1, '2024-06-28', 118.0355, 118.0255, '2024-06-30');
INSERT INTO prices VALUES (1, '2024-04-07', 100.5691);
INSERT INTO prices VALUES (1, '2024-04-08', 99.0004);
INSERT INTO prices VALUES (1, '2024-04-09', 96.6115);
INSERT INTO prices VALUES (1, '2024-04-10', 96.1682);
INSERT INTO prices VALUES (1, '2024-04-11', 97.9423);
INSERT INTO prices VALUES (1, '2024-04-12', 100.2738);
INSERT INTO prices VALUES (1, '2024-04-13', 100.7152);
INSERT INTO prices VALUES (1, '2024-04-14', 100.8959);
INSERT INTO prices VALUES (1, '2024-04-15', 101.2849);
INSERT INTO prices VALUES (1, '2024-04-16', 104.3659);
INSERT INTO prices VALUES (1, '2024-04-17', 107.4337);
INSERT INTO prices VALUES (1, '2024-04-18', 105.3827);
INSERT INTO prices VALUES (1, '2024-04-19', 108.4124);
INSERT INTO prices VALUES (1, '2024-04-20', 104.206);
INSERT INTO prices VALUES (1, '2024-04-21', 106.3585);
INSERT INTO prices VALUES (1, '2024-04-22', 103.9244);
INSERT INTO prices VALUES (1, '2024-04-23', 105.093);
INSERT INTO prices VALUES (1, '2024-04-24', 105.4526);
INSERT INTO prices VALUES (1, '2024-04-25', 104.6064);
INSERT INTO prices VALUES (1, '2024-04-26', 104.2426);
INSERT INTO prices VALUES (1, '2024-04-27', 100.9781);
INSERT INTO prices VALUES (1, '2024-04-28', 99.2709);
INSERT INTO prices VALUES (1, '2024-04-29', 100.1423);
INSERT INTO prices VALUES (1, '2024-04-30', 100.4398);
INSERT INTO prices VALUES (1, '2024-05-01', 100.9957);
INSERT INTO prices VALUES (1, '2024-05-02', 99.8227);
INSERT INTO prices VALUES (1, '2024-05-03', 102.4258);
INSERT INTO prices VALUES (1, '2024-05-04', 106.3586);
INSERT INTO prices VALUES (1, '2024-05-05', 106.5287);
INSERT INTO prices VALUES (1, '2024-05-06', 107.6548);
INSERT INTO prices VALUES (1, '2024-05-07', 108.5443);
INSERT INTO prices VALUES (1, '2024-05-08', 107.8593);
INSERT INTO prices VALUES (1, '2024-05-09', 107.0159);
INSERT INTO prices VALUES (1, '2024-05-10', 108.2884);
INSERT INTO prices VALUES (1, '2024-05-11', 108.3639);
INSERT INTO prices VALUES (1, '2024-05-12', 107.4724);
INSERT INTO prices VALUES (1, '2024-05-13', 107.3908);
INSERT INTO prices VALUES (1, '2024-05-14', 108.842);
INSERT INTO prices VALUES (1, '2024-05-15', 109.9549);
INSERT INTO prices VALUES (1, '2024-05-16', 109.2486);
INSERT INTO prices VALUES (1, '2024-05-17', 109.5081);
INSERT INTO prices VALUES (1, '2024-05-18', 109.137);
INSERT INTO prices VALUES (1, '2024-05-19', 110.007);
INSERT INTO prices VALUES (1, '2024-05-20', 108.8167);
INSERT INTO prices VALUES (1, '2024-05-21', 108.2272);
INSERT INTO prices VALUES (1, '2024-05-22', 111.1115);
INSERT INTO prices VALUES (1, '2024-05-23', 109.9699);
INSERT INTO prices VALUES (1, '2024-05-24', 110.4024);
INSERT INTO prices VALUES (1, '2024-05-25', 108.8661);
INSERT INTO prices VALUES (1, '2024-05-26', 111.7873);
INSERT INTO prices VALUES (1, '2024-05-27', 112.9391);
INSERT INTO prices VALUES (1, '2024-05-28', 110.9557);
INSERT INTO prices VALUES (1, '2024-05-29', 113.1299);
INSERT INTO prices VALUES (1, '2024-05-30', 111.6392);
INSERT INTO prices VALUES (1, '2024-05-31', 110.8684);
INSERT INTO prices VALUES (1, '2024-06-01', 109.7011);
INSERT INTO prices VALUES (1, '2024-06-02', 109.524);
INSERT INTO prices VALUES (1, '2024-06-03', 111.392);
INSERT INTO prices VALUES (1, '2024-06-04', 109.452);
INSERT INTO prices VALUES (1, '2024-06-05', 109.1173);
INSERT INTO prices VALUES (1, '2024-06-06', 108.2883);
INSERT INTO prices VALUES (1, '2024-06-07', 106.6853);
INSERT INTO prices VALUES (1, '2024-06-08', 103.6929);
INSERT INTO prices VALUES (1, '2024-06-09', 103.8071);
INSERT INTO prices VALUES (1, '2024-06-10', 102.5147);
INSERT INTO prices VALUES (1, '2024-06-11', 102.8467);
INSERT INTO prices VALUES (1, '2024-06-12', 101.3311);
INSERT INTO prices VALUES (1, '2024-06-13', 104.6949);
INSERT INTO prices VALUES (1, '2024-06-14', 103.9142);
INSERT INTO prices VALUES (1, '2024-06-15', 100.4318);
INSERT INTO prices VALUES (1, '2024-06-16', 100.8368);
INSERT INTO prices VALUES (1, '2024-06-17', 104.8161);
INSERT INTO prices VALUES (1, '2024-06-18', 104.6593);
INSERT INTO prices VALUES (1, '2024-06-19', 108.2549);
INSERT INTO prices VALUES (1, '2024-06-20', 108.2544);
INSERT INTO prices VALUES (1, '2024-06-21', 107.8438);
INSERT INTO prices VALUES (1, '2024-06-22', 108.4573);
INSERT INTO prices VALUES (1, '2024-06-23', 112.8835);
INSERT INTO prices VALUES (1, '2024-06-24', 117.0688);
INSERT INTO prices VALUES (1, '2024-06-25', 116.7828);
INSERT INTO prices VALUES (1, '2024-06-26', 117.966);
INSERT INTO prices VALUES (1, '2024-06-27', 117.956);
INSERT INTO prices VALUES (1, '2024-06-28', 118.0255);
INSERT INTO prices VALUES (1, '2024-06-29', 60.3455);
INSERT INTO prices VALUES (1, '2024-06-30', 59.9042);
INSERT INTO runs VALUES (1, 'run', '2024-06-28', 'done', '2026-12-19 18:36:05.057206+00', '2026-12-19 18:36:05.335289+00', NULL);
INSERT INTO runs VALUES (2, 'run', '2024-06-30', 'partial', '2026-12-19 18:36:05.684174+00', '2026-12-19 18:36:06.014778+00', 'Could not send 1 message to json-3f3835e6fd0d: the receiver cannot be reached. The next run tries again.');
INSERT INTO settings VALUES (1, 80, 16, 8, 4, 0.5, 0, 1, 'auto', 1);
SELECT pg_catalog.setval('alerts_id_seq', 1, true);
SELECT pg_catalog.setval('assets_id_seq', 1, true);
SELECT pg_catalog.setval('outbox_id_seq', 1, true);
SELECT pg_catalog.setval('price_revisions_id_seq', 1, true);
SELECT pg_catalog.setval('runs_id_seq', 2, true);
SELECT pg_catalog.setval('settings_id_seq', 1, true);
ALTER TABLE ONLY alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY alerts
    ADD CONSTRAINT pk_alerts PRIMARY KEY (id);
ALTER TABLE ONLY assets
    ADD CONSTRAINT pk_assets PRIMARY KEY (id);
ALTER TABLE ONLY checks
    ADD CONSTRAINT pk_checks PRIMARY KEY (asset_id, settings_id, series, date);
ALTER TABLE ONLY estimates
    ADD CONSTRAINT pk_estimates PRIMARY KEY (asset_id, settings_id, series, date);
ALTER TABLE ONLY outbox
    ADD CONSTRAINT pk_outbox PRIMARY KEY (id);
ALTER TABLE ONLY price_revisions
    ADD CONSTRAINT pk_price_revisions PRIMARY KEY (id);
ALTER TABLE ONLY prices
    ADD CONSTRAINT pk_prices PRIMARY KEY (asset_id, date);
ALTER TABLE ONLY runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (id);
ALTER TABLE ONLY settings
    ADD CONSTRAINT pk_settings PRIMARY KEY (id);
ALTER TABLE ONLY alerts
    ADD CONSTRAINT uq_alerts UNIQUE (asset_id, kind, cause, date);
ALTER TABLE ONLY assets
    ADD CONSTRAINT uq_assets UNIQUE (name);
ALTER TABLE ONLY outbox
    ADD CONSTRAINT uq_outbox UNIQUE (alert_id, event, destination);
ALTER TABLE ONLY alerts
    ADD CONSTRAINT fk_alerts_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY assets
    ADD CONSTRAINT fk_assets_settings FOREIGN KEY (settings_id) REFERENCES settings(id);
ALTER TABLE ONLY checks
    ADD CONSTRAINT fk_checks_estimates FOREIGN KEY (asset_id, settings_id, series, date) REFERENCES estimates(asset_id, settings_id, series, date) ON DELETE CASCADE;
ALTER TABLE ONLY estimates
    ADD CONSTRAINT fk_estimates_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY estimates
    ADD CONSTRAINT fk_estimates_settings FOREIGN KEY (settings_id) REFERENCES settings(id);
ALTER TABLE ONLY outbox
    ADD CONSTRAINT fk_outbox_alerts FOREIGN KEY (alert_id) REFERENCES alerts(id);
ALTER TABLE ONLY price_revisions
    ADD CONSTRAINT fk_price_revisions_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY prices
    ADD CONSTRAINT fk_prices_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
