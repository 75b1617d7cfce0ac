using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Python;

/// <summary>Stands for Python during one request: it relays the progress, and keeps the rest for the reply.</summary>
internal sealed class PythonClient : IClient, IDisposable
{
    /// <summary>
    /// Progress is sent this often, even if there is none: on Windows, Python sees Ctrl-C only between two lines.
    /// </summary>
    private static readonly TimeSpan Beat = TimeSpan.FromSeconds(0.1);

    private readonly Lock gate = new();
    private readonly List<Diagnostic> warnings = [];
    private readonly Channel channel;
    private readonly Timer timer;
    private (double? Fraction, string Detail) progress = (null, "");
    private bool ended;

    public PythonClient(Channel channel)
    {
        this.channel = channel;
        timer = new(_ => SendProgress(), null, Beat, Beat);
    }

    public CancellationToken Cancellation => channel.Cancellation;

    public IReport? Report { get; private set; }

    /// <summary>Those that are not in the report.</summary>
    public IReadOnlyList<Diagnostic> Warnings => warnings;

    // Python takes JSON whatever a file prefers, and prints nothing but its own progress line.
    public void UseDefaults(Section settings)
    {
    }

    public void Narrate(string text)
    {
    }

    public void Note(string text)
    {
    }

    public void Progress(double fraction, string detail = "")
    {
        lock (gate)
        {
            progress = (Math.Clamp(fraction, 0, 1), detail);
        }
    }

    public void Warn(Diagnostic warning)
    {
        lock (gate)
        {
            warnings.Add(warning);
        }
    }

    public void Deliver(IReport report) => Report = report;

    /// <summary>Nothing is sent after this, so the reply is the request's last line.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            ended = true;
            timer.Dispose();
        }
    }

    private void SendProgress()
    {
        lock (gate)
        {
            if (!ended)
            {
                channel.Send(WriteProgress);
            }
        }
    }

    private void WriteProgress(Utf8JsonWriter json)
    {
        json.Number("progress", progress.Fraction);
        json.WriteString("detail", progress.Detail);
    }
}
