using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;

namespace FirstPassage.Cli.Python;

/// <summary>Lines of JSON to and from Python.</summary>
internal sealed class Channel : IDisposable
{
    private readonly BlockingCollection<string> lines = [];
    private readonly CancellationTokenSource closed = new();
    private readonly Lock gate = new();
    private readonly Stream output;

    public Channel(Stream input, Stream output)
    {
        this.output = output;

        // Reading on a thread of its own notices, even in the middle of a run, that Python has gone.
        new Thread(() =>
        {
            using var reader = new StreamReader(input, Encoding.UTF8, false, 1 << 16);
            while (reader.ReadLine() is { } line)
            {
                lines.Add(line);
            }

            closed.Cancel();
            lines.CompleteAdding();
        })
        { IsBackground = true }.Start();
    }

    /// <summary>Cancelled when the input ends.</summary>
    public CancellationToken Closed => closed.Token;

    /// <summary>The next message; null when the input has ended.</summary>
    public Message? Receive() => lines.TryTake(out var line, Timeout.Infinite) ? new(JsonNode.Parse(line)!.AsObject()) : null;

    public void Send(JsonObject message) => output.Write(Encoding.UTF8.GetBytes(message.ToJsonString() + "\n"));

    /// <summary>Calls one of the request's handlers in Python, and waits for its answer.</summary>
    public Message Call(string name, JsonNode argument)
    {
        lock (gate)
        {
            Send(new() { ["call"] = name, ["argument"] = argument });
            return Receive() ?? throw new OperationCanceledException();
        }
    }

    /// <summary>A Python function of one number. It is asked once for each argument, and for all the <paramref name="expected"/> ones together.</summary>
    public Func<double, double> Function(string name, params IReadOnlyCollection<double> expected)
    {
        double[] Ask(IEnumerable<double> arguments) => Call(name, Message.Of(arguments)).Array("value");
        var known = expected.Zip(Ask(expected)).ToDictionary();
        return x => known.TryGetValue(x, out var value) ? value : known[x] = Ask([x])[0];
    }

    public void Dispose()
    {
        lines.Dispose();
        closed.Dispose();
    }
}
