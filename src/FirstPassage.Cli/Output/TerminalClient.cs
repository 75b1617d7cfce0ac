using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cli.Output;

/// <summary>Shows on the terminal what the engine has to say about one request.</summary>
internal sealed class TerminalClient(
    Terminal terminal, Request request, Remedies remedies, CancellationToken cancellation) : IClient
{
    private ProgressBar bar = new(terminal, ProgressBar.ModeOf(request.Find("progress")));
    private bool json = request.Has("json");

    public CancellationToken Cancellation => cancellation;

    public void UseDefaults(Section settings)
    {
        json = json || (settings.Find("json")?.Boolean() ?? false);
        bar = new(terminal, ProgressBar.ModeOf(request.Find("progress") ?? settings.Find("progress")));
    }

    public void Progress(double fraction, string detail = "") => bar.Report(fraction, detail);

    public void Narrate(string text)
    {
        if (bar.Mode == ProgressMode.Auto)
        {
            terminal.Note(text);
        }
    }

    public void Note(string text) => terminal.Note(text);

    public void Warn(Diagnostic warning) => terminal.Note($"warning ({warning.Code}): {remedies.Add(warning).Message}");

    public void Deliver(IReport report)
    {
        terminal.Status("");
        if (json)
        {
            terminal.Json(report.WriteJson);
        }
        else
        {
            report.Print(terminal);
        }

        foreach (var warning in report.Warnings)
        {
            Warn(warning);
        }
    }
}
