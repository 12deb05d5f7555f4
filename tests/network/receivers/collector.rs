//! An OTLP/HTTP server that decodes with the official types, and answers as a test tells it to.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use opentelemetry_proto::tonic::collector::logs::v1::{
    ExportLogsPartialSuccess, ExportLogsServiceRequest, ExportLogsServiceResponse,
};
use opentelemetry_proto::tonic::common::v1::any_value::Value as Any;
use opentelemetry_proto::tonic::common::v1::{AnyValue, KeyValue};
use opentelemetry_proto::tonic::logs::v1::LogRecord;
use prost::Message;
use serde_json::{Map, Value};

use super::HeldPort;

#[derive(Clone)]
pub enum Answer {
    Ok,
    Status(u16),
    /// A status with one more header.
    With(u16, &'static str, String),
    /// A status with a `google.rpc.Status`.
    Reason(u16, String),
    Partial(i64, String),
    /// Success for a request of at most that many bytes, and otherwise 413.
    AtMost(usize),
    Disconnect,
    /// Success, after that many seconds.
    Slow(u64),
    /// No answer, for as long as the client stays.
    Hang,
}

#[derive(Clone)]
pub struct Request {
    pub at: Instant,
    pub connection: usize,
    pub line: String,
    headers: Vec<(String, String)>,
    pub body: ExportLogsServiceRequest,
    pub is_accepted: bool,
}

impl Request {
    /// All values of the header, joined as HTTP joins them.
    pub fn header(&self, name: &str) -> String {
        let values = self.headers.iter().filter(|(own, _)| own == name).map(|(_, value)| &**value);
        values.collect::<Vec<_>>().join(", ")
    }

    pub fn resource(&self) -> Value {
        object(&self.body.resource_logs[0].resource.as_ref().unwrap().attributes)
    }

    pub fn records(&self) -> Vec<LogRecord> {
        let scopes = self.body.resource_logs.iter().flat_map(|logs| &logs.scope_logs);
        scopes.flat_map(|scope| scope.log_records.clone()).collect()
    }

    pub fn bodies(&self) -> Vec<String> {
        self.records().iter().map(|record| json(&record.body).as_str().unwrap().into()).collect()
    }
}

pub fn json(value: &Option<AnyValue>) -> Value {
    match value.as_ref().unwrap().value.clone() {
        None => Value::Null,
        Some(Any::StringValue(text)) => text.into(),
        Some(Any::BoolValue(truth)) => truth.into(),
        Some(Any::IntValue(number)) => number.into(),
        Some(Any::DoubleValue(number)) => number.into(),
        Some(Any::ArrayValue(list)) => list.values.into_iter().map(|item| json(&Some(item))).collect(),
        Some(Any::KvlistValue(map)) => object(&map.values),
        other => panic!("{other:?}"),
    }
}

/// The specification forbids a key to appear twice.
pub fn object(pairs: &[KeyValue]) -> Value {
    let map: Map<_, _> = pairs.iter().map(|pair| (pair.key.clone(), json(&pair.value))).collect();
    assert_eq!(map.len(), pairs.len(), "{pairs:?}");
    map.into()
}

struct Script {
    /// The last one stands for all later requests.
    answers: Vec<Answer>,
    requests: Vec<Request>,
}

pub struct Collector {
    pub address: SocketAddr,
    script: Arc<Mutex<Script>>,
}

impl Collector {
    pub fn start(answers: &[Answer]) -> Self {
        Self::on(HeldPort::new().listen(), answers, |stream| stream)
    }

    pub fn on<S: Read + Write + Send + 'static>(
        listener: TcpListener,
        answers: &[Answer],
        wrap: impl Fn(TcpStream) -> S + Send + 'static,
    ) -> Self {
        let script = Arc::new(Mutex::new(Script { answers: answers.into(), requests: Vec::new() }));
        let collector = Self { address: listener.local_addr().unwrap(), script: Arc::clone(&script) };
        std::thread::spawn(move || {
            for (connection, stream) in listener.incoming().enumerate() {
                let (stream, script) = (BufReader::new(wrap(stream.unwrap())), Arc::clone(&script));
                std::thread::spawn(move || serve(stream, connection, &script));
            }
        });
        collector
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn answer_from_now_on(&self, answer: Answer) {
        self.script.lock().unwrap().answers = vec![answer];
    }

    pub fn requests(&self) -> Vec<Request> {
        self.script.lock().unwrap().requests.clone()
    }

    /// The records that were answered with success.
    pub fn records(&self) -> Vec<LogRecord> {
        self.requests().iter().filter(|request| request.is_accepted).flat_map(Request::records).collect()
    }

    pub fn bodies(&self) -> Vec<String> {
        self.requests().iter().filter(|request| request.is_accepted).flat_map(Request::bodies).collect()
    }
}

fn read_request(stream: &mut impl BufRead, connection: usize) -> io::Result<Request> {
    let head = stream.lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
    let head = head.collect::<io::Result<Vec<_>>>()?;
    let (line, headers) = head.split_first().ok_or(io::ErrorKind::UnexpectedEof)?;
    let headers = headers.iter().map(|header| header.split_once(": ").unwrap());
    let mut request = Request {
        at: Instant::now(),
        connection,
        line: line.clone(),
        headers: headers.map(|(name, value)| (name.to_lowercase(), value.into())).collect(),
        body: ExportLogsServiceRequest::default(),
        is_accepted: false,
    };
    let mut body = vec![0; request.header("content-length").parse().unwrap()];
    stream.read_exact(&mut body)?;
    if request.header("content-encoding") == "gzip" {
        flate2::read::GzDecoder::new(&std::mem::take(&mut body)[..]).read_to_end(&mut body).unwrap();
    }
    request.body = ExportLogsServiceRequest::decode(&body[..]).unwrap();
    Ok(request)
}

#[derive(Clone, PartialEq, Message)]
struct RpcStatus {
    #[prost(int32, tag = "1")]
    code: i32,
    #[prost(string, tag = "2")]
    message: String,
}

fn serve(
    mut stream: BufReader<impl Read + Write>,
    connection: usize,
    script: &Mutex<Script>,
) -> io::Result<()> {
    loop {
        let request = read_request(&mut stream, connection)?;
        let answer = {
            let Script { answers, requests } = &mut *script.lock().unwrap();
            let answer = if answers.len() > 1 { answers.remove(0) } else { answers[0].clone() };
            let answer = match answer {
                Answer::AtMost(size) if request.body.encoded_len() > size => Answer::Status(413),
                Answer::AtMost(_) => Answer::Ok,
                other => other,
            };
            requests.push(Request { is_accepted: matches!(answer, Answer::Ok | Answer::Slow(_)), ..request });
            answer
        };
        let (status, header, body) = match answer {
            Answer::Ok | Answer::AtMost(_) => (200, String::new(), Vec::new()),
            Answer::Slow(seconds) => {
                std::thread::sleep(std::time::Duration::from_secs(seconds));
                (200, String::new(), Vec::new())
            }
            Answer::Status(status) => (status, String::new(), Vec::new()),
            Answer::With(status, name, value) => (status, format!("{name}: {value}\r\n"), Vec::new()),
            Answer::Reason(status, message) => {
                (status, String::new(), RpcStatus { code: 3, message }.encode_to_vec())
            }
            Answer::Partial(rejected_log_records, error_message) => {
                let partial_success = Some(ExportLogsPartialSuccess { rejected_log_records, error_message });
                (200, String::new(), ExportLogsServiceResponse { partial_success }.encode_to_vec())
            }
            Answer::Disconnect => return Ok(()),
            Answer::Hang => return io::copy(&mut stream, &mut io::sink()).map(drop),
        };
        let head = format!(
            "HTTP/1.1 {status} -\r\ncontent-type: application/x-protobuf\r\n{header}content-length: {}\r\n\r\n",
            body.len()
        );
        stream.get_mut().write_all(&[head.as_bytes(), &body].concat())?;
        stream.get_mut().flush()?;
    }
}
