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
    withdrawn boolean NOT NULL,
    kept boolean DEFAULT false NOT NULL,
    figures json DEFAULT '{}'::json NOT NULL,
    provisional boolean DEFAULT false NOT NULL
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
    problem text,
    swept boolean DEFAULT false NOT NULL,
    rescaled_by double precision DEFAULT 1 NOT NULL,
    judged_version text,
    forecast_settings text,
    forecast_date date,
    value_at_risk double precision,
    expected_shortfall double precision,
    forecast_young boolean,
    forecast_breaches integer,
    forecast_judged integer,
    forecast_zone text,
    usual_shortfall double precision,
    stress_since date,
    composition text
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
CREATE TABLE forecasts (
    asset_id integer NOT NULL,
    date date NOT NULL,
    level double precision NOT NULL,
    horizon integer NOT NULL,
    young boolean NOT NULL,
    judged integer NOT NULL,
    long_value_at_risk double precision NOT NULL,
    long_expected_shortfall double precision NOT NULL,
    long_breaches integer NOT NULL,
    long_zone text NOT NULL,
    short_value_at_risk double precision NOT NULL,
    short_expected_shortfall double precision NOT NULL,
    short_breaches integer NOT NULL,
    short_zone text NOT NULL
);
CREATE TABLE prices (
    asset_id integer NOT NULL,
    date date NOT NULL,
    close double precision NOT NULL
);
CREATE TABLE standings (
    asset_id integer NOT NULL,
    basis text NOT NULL,
    last_close date NOT NULL,
    close double precision NOT NULL,
    may_shut boolean NOT NULL,
    early integer NOT NULL,
    stale_after integer NOT NULL,
    trend bytea NOT NULL,
    records json NOT NULL,
    last_move double precision,
    fall double precision,
    value double precision,
    currency text,
    capital double precision,
    carried double precision,
    notes json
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
          WHERE ((alerts.asset_id = a.id) AND (alerts.resolved_on IS NULL))) AS open_alerts,
    a.forecast_date,
    a.value_at_risk,
    a.expected_shortfall,
    a.forecast_young,
    a.forecast_breaches,
    a.forecast_judged,
    a.forecast_zone,
    a.usual_shortfall,
    a.stress_since,
    s.last_move,
    s.fall,
    s.value,
    s.currency,
    s.capital,
    s.carried
   FROM ((((((assets a
     LEFT JOIN standings s ON ((s.asset_id = a.id)))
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
CREATE TABLE left_out_returns (
    asset_id integer NOT NULL,
    date date NOT NULL,
    reason text NOT NULL
);
CREATE TABLE live_checks (
    exchange text NOT NULL,
    checked_at timestamp with time zone NOT NULL,
    asked integer NOT NULL,
    priced integer NOT NULL,
    problem text,
    down_since timestamp with time zone
);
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
    as_of date NOT NULL,
    filler boolean DEFAULT false NOT NULL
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
INSERT INTO alembic_version VALUES ('0003');
INSERT INTO alerts VALUES (1, 1, '2024-03-30', 'data', NULL, 'gap', 'The feed has a gap: no close between 2024-03-28 and 2024-03-30. The return across it is left out.', '2024-03-30', NULL, 'none', false, false, false, '{"since": "2024-03-28", "until": "2024-03-30"}', false);
INSERT INTO alerts VALUES (2, 1, '2024-06-29', 'shock', NULL, 'down', 'The price fell 48.8% in a day, from 111.0762 to 56.8413, which may be real or a split. That is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out. As a log-return the move is 39 times the current scale of 1.7%.', '2024-06-29', NULL, 'announced', false, false, false, '{"fall": 0.48826751365278953, "price": 56.8413, "price_before": 111.0762, "since": "2024-06-28", "in_a_day": true, "log_return": -0.6699532780899453, "scale": 0.01710949731117718, "split_on": "2024-06-29", "split_ratio": 2}', false);
INSERT INTO alerts VALUES (3, 1, '2024-06-29', 'stress', NULL, '', 'The price has fallen 51.5% in 15 days, and a very bad day tomorrow would lose about 21.6%, against a usual 21.6%. The forecast is young: it rests on a short history. A very bad day is the average of the worst 1 in 40: the 97.5% expected shortfall of a long position. The move on 2024-06-29 is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out.', NULL, NULL, 'announced', false, false, false, '{"split_on": "2024-06-29", "split_ratio": 2, "fall": 0.5154805702264335, "price": 56.8413, "since": "2024-06-14", "days": 15, "expected_shortfall": 0.2163555390836891, "young": true, "breaches": 0, "judged": 0, "zone": "too few", "usual_shortfall": 0.2163555390836891}', false);
INSERT INTO assets VALUES (1, 'coin', 'file coin.csv', NULL, NULL, 1, NULL, '2024-03-31', '2024-06-29', '2024-06-30', '2024-06-30', NULL, '2024-11-16', 'warming up', 'A shift can be judged from about 2024-11-16, after 139 more closes.', NULL, false, 1, '2.1', 'version 1, levels [0.975, 0.99], horizons [1, 10]', '2024-06-30', 0.13291566653723666, 0.18189624458221643, true, 0, 1, 'too few', 0.19912589183295276, '2024-06-29', NULL);
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-29', 0.010450464904634305, 0.9935699378950505, -0.153995069102021, 0.08762466243990992, 0.27703788416817987, 0.007896409113164502, 0.9302070112118404, 0.8051060222519754, '');
INSERT INTO checks VALUES (1, 1, 'raw', '2024-06-30', 0.010450464904634305, 0.9929828881396751, -0.1614712827279672, 0.07329543445294542, 0.2530337079714482, -0.002385590615982415, 0.9788902854206787, 0.8905368236942963, '');
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-29', false, 1.7506115926206263, 0.255690813865389, 1.1784893131075824, 2, false, 'ok', '2024-02-29', 120, 1.390861972606659, 0.24019551012500343, 1.7426078598270747, 0.33913403472589054, 1.7314802099647515, 0.22181129803686556, 1.7777467080700524, 0.20068346066224316, 1.7506115926206263, 0.255690813865389, 2.0102277449691868, 0.15743718330084244, 1.7836698816723198, 0.12829758285691167, 1.7777467080700524, 0.20068346066224316);
INSERT INTO estimates VALUES (1, 1, 'raw', '2024-06-30', false, 1.7425791592244437, 0.26334062920506646, 1.1489179482752159, 2, false, 'ok', '2024-03-01', 120, 1.3898700051094355, 0.26554316432244185, 1.7387587933910766, 0.3473843957924712, 1.7206944203885264, 0.2215622286409975, 1.7682842638937282, 0.21382639772358852, 1.7425791592244437, 0.26334062920506646, 2.002160181060227, 0.15279786542201093, 1.7534718420756337, 0.1334801208185129, 1.7682842638937282, 0.21382639772358852);
INSERT INTO forecasts VALUES (1, '2024-06-29', 0.975, 1, true, 0, 0.15902142312147782, 0.2163555390836891, 0, 'too few', 0.1812980005095826, 0.2649503141517021, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-29', 0.975, 10, true, 0, 0.36651592223267193, 0.4735517542699742, 0, 'too few', 0.5104905624851513, 0.7873261882810473, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-29', 0.99, 1, true, 0, 0.20472724146040422, 0.27046624236561323, 0, 'too few', 0.24707671067192838, 0.35571054473315883, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-29', 0.99, 10, true, 0, 0.45277972098642694, 0.5636115218753001, 0, 'too few', 0.725689803928823, 1.1196165426576965, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-30', 0.975, 1, true, 1, 0.13291566653723666, 0.18189624458221643, 0, 'too few', 0.14706257732706798, 0.21354592044235904, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-30', 0.975, 10, true, 0, 0.3171796357117148, 0.41503317808131146, 0, 'too few', 0.41153807178005836, 0.6246952067790984, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-30', 0.99, 1, true, 1, 0.17191242842224158, 0.22870661631860656, 0, 'too few', 0.19940765607355787, 0.2848068352847817, 0, 'too few');
INSERT INTO forecasts VALUES (1, '2024-06-30', 0.99, 10, true, 0, 0.3958054948770075, 0.4999254911809767, 0, 'too few', 0.5777370043155469, 0.8735268054800889, 0, 'too few');
INSERT INTO left_out_returns VALUES (1, '2024-03-30', 'gap');
INSERT INTO outbox VALUES (1, 2, 'opened', 'json-3f3835e6fd0d', '2024-06-29', 'The price fell 48.8% in a day, from 111.0762 to 56.8413, which may be real or a split. That is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out. As a log-return the move is 39 times the current scale of 1.7%.', NULL, 'the receiver cannot be reached');
INSERT INTO outbox VALUES (2, 3, 'opened', 'json-3f3835e6fd0d', '2024-06-29', 'The price has fallen 51.5% in 15 days, and a very bad day tomorrow would lose about 21.6%, against a usual 21.6%. The forecast is young: it rests on a short history. A very bad day is the average of the worst 1 in 40: the 97.5% expected shortfall of a long position. The move on 2024-06-29 is close to a factor of 2, so check for a split or a change of units. If it was one, skip_returns = ["2024-06-29"] leaves it out.', NULL, 'the receiver cannot be reached');
INSERT INTO price_revisions VALUES (1, 1, '2024-06-28', 111.0862, 111.0762, '2024-06-30', false);
INSERT INTO prices VALUES (1, '2024-02-28', 100.5356);
INSERT INTO prices VALUES (1, '2024-02-29', 99.9555);
INSERT INTO prices VALUES (1, '2024-03-01', 97.9847);
INSERT INTO prices VALUES (1, '2024-03-02', 96.1076);
INSERT INTO prices VALUES (1, '2024-03-03', 96.6432);
INSERT INTO prices VALUES (1, '2024-03-04', 99.6215);
INSERT INTO prices VALUES (1, '2024-03-05', 100.3497);
INSERT INTO prices VALUES (1, '2024-03-06', 101.457);
INSERT INTO prices VALUES (1, '2024-03-07', 101.8019);
INSERT INTO prices VALUES (1, '2024-03-08', 103.417);
INSERT INTO prices VALUES (1, '2024-03-09', 104.3703);
INSERT INTO prices VALUES (1, '2024-03-10', 100.2779);
INSERT INTO prices VALUES (1, '2024-03-11', 103.1327);
INSERT INTO prices VALUES (1, '2024-03-12', 101.3131);
INSERT INTO prices VALUES (1, '2024-03-13', 102.9344);
INSERT INTO prices VALUES (1, '2024-03-14', 101.1821);
INSERT INTO prices VALUES (1, '2024-03-15', 102.2742);
INSERT INTO prices VALUES (1, '2024-03-16', 102.459);
INSERT INTO prices VALUES (1, '2024-03-17', 101.7865);
INSERT INTO prices VALUES (1, '2024-03-18', 101.532);
INSERT INTO prices VALUES (1, '2024-03-19', 98.5157);
INSERT INTO prices VALUES (1, '2024-03-20', 96.2653);
INSERT INTO prices VALUES (1, '2024-03-21', 96.386);
INSERT INTO prices VALUES (1, '2024-03-22', 97.5095);
INSERT INTO prices VALUES (1, '2024-03-23', 98.1179);
INSERT INTO prices VALUES (1, '2024-03-24', 97.2178);
INSERT INTO prices VALUES (1, '2024-03-25', 99.0171);
INSERT INTO prices VALUES (1, '2024-03-26', 102.6211);
INSERT INTO prices VALUES (1, '2024-03-27', 102.9777);
INSERT INTO prices VALUES (1, '2024-03-28', 103.8056);
INSERT INTO prices VALUES (1, '2024-03-30', 104.7261);
INSERT INTO prices VALUES (1, '2024-03-31', 101.4448);
INSERT INTO prices VALUES (1, '2024-04-01', 102.1219);
INSERT INTO prices VALUES (1, '2024-04-02', 102.3914);
INSERT INTO prices VALUES (1, '2024-04-03', 101.9228);
INSERT INTO prices VALUES (1, '2024-04-04', 101.806);
INSERT INTO prices VALUES (1, '2024-04-05', 103.4812);
INSERT INTO prices VALUES (1, '2024-04-06', 105.5164);
INSERT INTO prices VALUES (1, '2024-04-07', 104.8155);
INSERT INTO prices VALUES (1, '2024-04-08', 105.1608);
INSERT INTO prices VALUES (1, '2024-04-09', 103.5509);
INSERT INTO prices VALUES (1, '2024-04-10', 104.1453);
INSERT INTO prices VALUES (1, '2024-04-11', 103.4568);
INSERT INTO prices VALUES (1, '2024-04-12', 103.0946);
INSERT INTO prices VALUES (1, '2024-04-13', 103.7962);
INSERT INTO prices VALUES (1, '2024-04-14', 101.5901);
INSERT INTO prices VALUES (1, '2024-04-15', 102.662);
INSERT INTO prices VALUES (1, '2024-04-16', 100.912);
INSERT INTO prices VALUES (1, '2024-04-17', 102.5801);
INSERT INTO prices VALUES (1, '2024-04-18', 104.6446);
INSERT INTO prices VALUES (1, '2024-04-19', 102.824);
INSERT INTO prices VALUES (1, '2024-04-20', 104.6531);
INSERT INTO prices VALUES (1, '2024-04-21', 103.1468);
INSERT INTO prices VALUES (1, '2024-04-22', 102.3606);
INSERT INTO prices VALUES (1, '2024-04-23', 99.7484);
INSERT INTO prices VALUES (1, '2024-04-24', 99.3979);
INSERT INTO prices VALUES (1, '2024-04-25', 100.1326);
INSERT INTO prices VALUES (1, '2024-04-26', 99.056);
INSERT INTO prices VALUES (1, '2024-04-27', 95.1719);
INSERT INTO prices VALUES (1, '2024-04-28', 94.7753);
INSERT INTO prices VALUES (1, '2024-04-29', 93.178);
INSERT INTO prices VALUES (1, '2024-04-30', 91.6314);
INSERT INTO prices VALUES (1, '2024-05-01', 91.9615);
INSERT INTO prices VALUES (1, '2024-05-02', 91.2434);
INSERT INTO prices VALUES (1, '2024-05-03', 91.9378);
INSERT INTO prices VALUES (1, '2024-05-04', 89.9095);
INSERT INTO prices VALUES (1, '2024-05-05', 92.0356);
INSERT INTO prices VALUES (1, '2024-05-06', 91.9027);
INSERT INTO prices VALUES (1, '2024-05-07', 90.044);
INSERT INTO prices VALUES (1, '2024-05-08', 90.7381);
INSERT INTO prices VALUES (1, '2024-05-09', 92.577);
INSERT INTO prices VALUES (1, '2024-05-10', 92.2339);
INSERT INTO prices VALUES (1, '2024-05-11', 94.1315);
INSERT INTO prices VALUES (1, '2024-05-12', 94.1309);
INSERT INTO prices VALUES (1, '2024-05-13', 93.8567);
INSERT INTO prices VALUES (1, '2024-05-14', 94.2677);
INSERT INTO prices VALUES (1, '2024-05-15', 98.1148);
INSERT INTO prices VALUES (1, '2024-05-16', 100.9963);
INSERT INTO prices VALUES (1, '2024-05-17', 100.881);
INSERT INTO prices VALUES (1, '2024-05-18', 102.3334);
INSERT INTO prices VALUES (1, '2024-05-19', 102.3188);
INSERT INTO prices VALUES (1, '2024-05-20', 102.4639);
INSERT INTO prices VALUES (1, '2024-05-21', 104.1111);
INSERT INTO prices VALUES (1, '2024-05-22', 103.7774);
INSERT INTO prices VALUES (1, '2024-05-23', 105.0464);
INSERT INTO prices VALUES (1, '2024-05-24', 105.7339);
INSERT INTO prices VALUES (1, '2024-05-25', 106.408);
INSERT INTO prices VALUES (1, '2024-05-26', 104.3503);
INSERT INTO prices VALUES (1, '2024-05-27', 105.1133);
INSERT INTO prices VALUES (1, '2024-05-28', 107.4306);
INSERT INTO prices VALUES (1, '2024-05-29', 111.8149);
INSERT INTO prices VALUES (1, '2024-05-30', 107.4306);
INSERT INTO prices VALUES (1, '2024-05-31', 108.2995);
INSERT INTO prices VALUES (1, '2024-06-01', 109.5177);
INSERT INTO prices VALUES (1, '2024-06-02', 110.71);
INSERT INTO prices VALUES (1, '2024-06-03', 108.2186);
INSERT INTO prices VALUES (1, '2024-06-04', 111.725);
INSERT INTO prices VALUES (1, '2024-06-05', 113.6487);
INSERT INTO prices VALUES (1, '2024-06-06', 114.4304);
INSERT INTO prices VALUES (1, '2024-06-07', 114.3558);
INSERT INTO prices VALUES (1, '2024-06-08', 113.565);
INSERT INTO prices VALUES (1, '2024-06-09', 114.6594);
INSERT INTO prices VALUES (1, '2024-06-10', 116.4352);
INSERT INTO prices VALUES (1, '2024-06-11', 115.1131);
INSERT INTO prices VALUES (1, '2024-06-12', 115.3156);
INSERT INTO prices VALUES (1, '2024-06-13', 115.0712);
INSERT INTO prices VALUES (1, '2024-06-14', 117.3148);
INSERT INTO prices VALUES (1, '2024-06-15', 115.2025);
INSERT INTO prices VALUES (1, '2024-06-16', 116.6443);
INSERT INTO prices VALUES (1, '2024-06-17', 117.2216);
INSERT INTO prices VALUES (1, '2024-06-18', 112.7191);
INSERT INTO prices VALUES (1, '2024-06-19', 113.3186);
INSERT INTO prices VALUES (1, '2024-06-20', 108.8753);
INSERT INTO prices VALUES (1, '2024-06-21', 111.8455);
INSERT INTO prices VALUES (1, '2024-06-22', 111.9185);
INSERT INTO prices VALUES (1, '2024-06-23', 115.2521);
INSERT INTO prices VALUES (1, '2024-06-24', 112.0337);
INSERT INTO prices VALUES (1, '2024-06-25', 115.1098);
INSERT INTO prices VALUES (1, '2024-06-26', 111.8676);
INSERT INTO prices VALUES (1, '2024-06-27', 111.6323);
INSERT INTO prices VALUES (1, '2024-06-28', 111.0762);
INSERT INTO prices VALUES (1, '2024-06-29', 56.8413);
INSERT INTO prices VALUES (1, '2024-06-30', 57.0113);
INSERT INTO runs VALUES (1, 'run', '2024-06-28', 'done', '2026-12-20 06:12:35.16229+00', '2026-12-20 06:12:35.714397+00', NULL);
INSERT INTO runs VALUES (2, 'run', '2024-06-30', 'partial', '2026-12-20 06:12:36.14506+00', '2026-12-20 06:12:36.723175+00', 'Could not send 2 messages to json-3f3835e6fd0d: the receiver cannot be reached. The next run tries again.');
INSERT INTO settings VALUES (1, 120, 16, 8, 4, 0.5, 0, 20, 'auto', 2);
INSERT INTO standings VALUES (1, 'e80d7b50d434e789', '2024-06-30', 57.0113, false, 0, 3, '\x', '[[0.975, 1, "long", 1, 0, 0.025000000000000022, null, null, null, null, null, null, -1.7958317392576681, "too few", 0, 1], [0.975, 1, "short", 1, 0, 0.025000000000000022, null, null, null, null, null, null, -1.6439412695150368, "too few", 0, 1], [0.975, 10, "long", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.975, 10, "short", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.99, 1, "long", 1, 0, 0.010000000000000009, null, null, null, null, null, null, -1.5506660483903008, "too few", 0, 1], [0.99, 1, "short", 1, 0, 0.010000000000000009, null, null, null, null, null, null, -1.3390374879326785, "too few", 0, 1], [0.99, 10, "long", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0], [0.99, 10, "short", 0, 0, 0.0, null, null, null, null, null, null, null, "too few", 0, 0]]', 0.00299078311, 0.514031477699, NULL, NULL, NULL, NULL, NULL);
SELECT pg_catalog.setval('alerts_id_seq', 3, true);
SELECT pg_catalog.setval('assets_id_seq', 1, true);
SELECT pg_catalog.setval('outbox_id_seq', 2, true);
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
ALTER TABLE ONLY forecasts
    ADD CONSTRAINT pk_forecasts PRIMARY KEY (asset_id, date, level, horizon);
ALTER TABLE ONLY left_out_returns
    ADD CONSTRAINT pk_left_out_returns PRIMARY KEY (asset_id, date);
ALTER TABLE ONLY live_checks
    ADD CONSTRAINT pk_live_checks PRIMARY KEY (exchange);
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
ALTER TABLE ONLY standings
    ADD CONSTRAINT pk_standings PRIMARY KEY (asset_id);
ALTER TABLE ONLY alerts
    ADD CONSTRAINT uq_alerts UNIQUE (asset_id, kind, cause, date);
ALTER TABLE ONLY assets
    ADD CONSTRAINT uq_assets UNIQUE (name);
ALTER TABLE ONLY outbox
    ADD CONSTRAINT uq_outbox UNIQUE (alert_id, event, destination);
CREATE INDEX ix_estimated_days ON estimates USING btree (asset_id, settings_id, series, date, outdated);
CREATE INDEX ix_withdrawn_closes ON price_revisions USING btree (asset_id) WHERE (new_close IS NULL);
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
ALTER TABLE ONLY forecasts
    ADD CONSTRAINT fk_forecasts_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY left_out_returns
    ADD CONSTRAINT fk_left_out_returns_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY outbox
    ADD CONSTRAINT fk_outbox_alerts FOREIGN KEY (alert_id) REFERENCES alerts(id);
ALTER TABLE ONLY price_revisions
    ADD CONSTRAINT fk_price_revisions_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY prices
    ADD CONSTRAINT fk_prices_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
ALTER TABLE ONLY standings
    ADD CONSTRAINT fk_standings_assets FOREIGN KEY (asset_id) REFERENCES assets(id);
