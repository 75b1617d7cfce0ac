using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Python;

/// <summary>Lines of JSON to and from Python.</summary>
internal sealed class Channel : IDisposable
{
    /// <summary>Python sends this line to stop the request in hand, and reads on until it comes back.</summary>
    public const string Cancel = """{"cancel": true}""";

    private const string AnswerOpening = """{"value":""";

    private readonly BlockingCollection<(string Line, CancellationToken Cancellation)> requests = [];
    private readonly BlockingCollection<string> answers = [];
    private readonly Lock sending = new(), calling = new();
    private readonly Stream output;

    /// <param name="input">It is read on a thread of its own, which notices in mid-run that Python has gone.</param>
    /// <param name="output">Takes the replies.</param>
    /// <param name="ended">Called on that thread once the input has ended.</param>
    public Channel(Stream input, Stream output, Action ended)
    {
        this.output = output;
        new Thread(() => Listen(input, ended)) { IsBackground = true }.Start();
    }

    /// <summary>Cancelled when Python interrupts the request in hand, or goes.</summary>
    public CancellationToken Cancellation { get; private set; }

    /// <summary>The next request; null when the input has ended.</summary>
    public Message? Receive()
    {
        while (requests.TryTake(out var request, Timeout.Infinite))
        {
            if (request.Line != Cancel)
            {
                Cancellation = request.Cancellation;
                return Message.Parse(request.Line);
            }

            // An answer may have crossed with the cancellation, and must not reach the next request.
            answers.TryTake(out _);
            Send(Encoding.UTF8.GetBytes(Cancel + "\n"));
        }

        return null;
    }

    public void Send(Action<Utf8JsonWriter> members)
    {
        using var line = new MemoryStream();
        Json.WriteDocument(line, members, indented: false);
        Send(line.GetBuffer().AsSpan(0, (int)line.Length));
    }

    /// <summary>
    /// A Python function of one number, among the request's handlers. It is asked once for each argument, and for all
    /// the <paramref name="expected"/> ones together.
    /// </summary>
    public Func<double, double> Function(string name, params IReadOnlyCollection<double> expected)
    {
        double[] Ask(IEnumerable<double> arguments) => Call(name, Message.Of(arguments)).Array("value");
        var known = expected.Zip(Ask(expected)).ToDictionary();
        return x => known.TryGetValue(x, out var value) ? value : known[x] = Ask([x])[0];
    }

    public void Dispose()
    {
        requests.Dispose();
        answers.Dispose();
    }

    private Message Call(string name, JsonNode argument)
    {
        lock (calling)
        {
            Send(json =>
            {
                json.WriteString("call", name);
                json.WritePropertyName("argument");
                argument.WriteTo(json);
            });
            return Message.Parse(answers.Take(Cancellation));
        }
    }

    private void Send(ReadOnlySpan<byte> line)
    {
        lock (sending)
        {
            output.Write(line);
        }
    }

    private void Listen(Stream input, Action ended)
    {
        // The sources hold no timer, so they need no disposing.
        var latest = new CancellationTokenSource();
        using var reader = new StreamReader(input, Encoding.UTF8, false, bufferSize: 1 << 16);
        while (reader.ReadLine() is { } line)
        {
            if (line.StartsWith(AnswerOpening, StringComparison.Ordinal))
            {
                answers.Add(line);
                continue;
            }

            latest.Cancel();
            latest = new();
            requests.Add((line, latest.Token));
        }

        latest.Cancel();
        requests.CompleteAdding();
        ended();
    }
}
