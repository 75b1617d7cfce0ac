using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using FirstPassage.Cli.Output;
using FirstPassage.Engine;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;
using FirstPassage.Problems;

namespace FirstPassage.Cli.Python;

/// <summary>
/// <c>fpt serve</c>: the resident engine of the Python package. It answers requests, one at a time, until its input
/// closes. The protocol is private to the two, and may change with any release.
/// </summary>
/// <remarks>
/// Each request gets a line with the <c>version</c> at once, then any lines of <c>progress</c> and any <c>call</c> of
/// a Python function, and last a line with the <c>status</c>.
/// </remarks>
internal sealed class PythonServer
{
    /// <summary>How long work may go on once Python has gone, if it has nothing to save and if it has.</summary>
    private static readonly TimeSpan ShortGrace = TimeSpan.FromSeconds(0.2), LongGrace = TimeSpan.FromSeconds(10);

    private volatile bool isSaving;

    public static Command Command()
    {
        var command = new Command("serve", "Serve the Python package") { Hidden = true };
        command.SetAction(_ => new PythonServer().Serve());
        return command;
    }

    private static JsonNode Compute(string name, Message message, Channel channel, PythonClient client) => name switch
    {
        "describe" => Describe(),
        "spline" => FormulaOperations.Spline(message),
        "evaluate" => FormulaOperations.Evaluate(message),
        "estimate" => EstimateOperations.Estimate(message),
        "lognormal" => EstimateOperations.Lognormal(message),
        "normality" => EstimateOperations.Normality(message),
        "classicality" => AnalyticOperations.Classicality(message, channel),
        "moments" => AnalyticOperations.Moments(message, channel),
        "amplitude" => AnalyticOperations.Amplitude(message, channel),
        "edgeworth" => AnalyticOperations.Edgeworth(message),
        "departure" => AnalyticOperations.Departure(message),
        "near-tail" => AnalyticOperations.NearTail(message),
        "simulate" => PyFptSimulation.Run(message, client),
        "walk" => CountedWalk.Run(message, client.Cancellation),
        _ => throw new InputException(
            $"This fpt has no operation {Words.Quote(name)}. Use the fpt of the same version as the Python package."),
    };

    /// <summary>The keywords of each of the engine's operations.</summary>
    private static JsonObject Describe()
    {
        JsonObject described = [];
        foreach (var operation in EngineSession.Operations)
        {
            var keywords = operation.Options.Select(option => (JsonNode)PythonRequest.Keyword(option.Key));
            described[operation.Name] = new JsonArray([.. keywords]);
        }

        return described;
    }

    private static void WriteFailure(Utf8JsonWriter json, Response response, Message message)
    {
        // The user never saw the text of a problem that Python wrote, so a place in it would only confuse.
        var text = response.Status == Status.Fault ? $"{response.Cause}" : response.Message!;
        var name = message.Has("problem") ? message.Part("problem").Text("name") : null;
        var isPlaced = name is not null && text.StartsWith(name + ":", StringComparison.Ordinal);
        json.WriteString("message", isPlaced ? text[(text.IndexOf(": ", StringComparison.Ordinal) + 2)..] : text);
        json.WriteString("key", response.Key is { } key ? PythonRequest.Keyword(key) : null);
        json.Object("undefined_at", response.Cause?.GetBaseException() as UndefinedValueException, place =>
        {
            json.Numbers("state", place.State);
            json.Number("time", place.Time);
        });
    }

    private int Serve()
    {
        // The listening thread may outlive this method, so the channel is left for the end of the process.
        var channel = new Channel(Console.OpenStandardInput(), Console.OpenStandardOutput(), EndSoon);
        while (channel.Receive() is { } message)
        {
            channel.Send(json => json.WriteString("version", Product.Version));
            channel.Send(json => Answer(json, message, channel));
        }

        return ExitCode.Done;
    }

    // Work that does not heed its cancellation must not outlive Python.
    private void EndSoon()
    {
        Thread.Sleep(isSaving ? LongGrace : ShortGrace);
        Environment.Exit(ExitCode.Done);
    }

    private void Answer(Utf8JsonWriter json, Message message, Channel channel)
    {
        string? result = null;
        ProblemSource? source = null;
        using var client = new PythonClient(channel);
        var response = Response.Of(() =>
        {
            // Relative paths count from where Python is now.
            Environment.CurrentDirectory = message.Text("folder");
            var name = message.Text("operation");
            if (EngineSession.Operations.FirstOrDefault(operation => operation.Name == name) is not { } operation)
            {
                result = Compute(name, message, channel, client).ToJsonString();
                return Status.Done;
            }

            var request = PythonRequest.Read(message) with { Opened = file => source = file.Source };
            isSaving = operation.SavesWhenStopped && request.Has("out");
            var status = operation.Execute(request, client);
            result = client.Report is { } report ? Json.ToText(report.WritePacked) : null;
            return status;
        });

        // On Windows, a folder cannot be removed while a process is in it.
        (Environment.CurrentDirectory, isSaving) = (AppContext.BaseDirectory, false);
        json.WriteString("status", JsonNamingPolicy.KebabCaseLower.ConvertName(response.Status.ToString()));
        if (response.Message is not null)
        {
            WriteFailure(json, response, message);
            return;
        }

        json.Warnings(client.Warnings);
        json.WritePropertyName("result");
        json.WriteRawValue(result ?? "null", skipInputValidation: true);

        // A result keeps its problem, so Python asks for what was read from files.
        var echoes = message.Has("echo") && message.Flag("echo");
        json.WritePropertyName("problem");
        json.WriteRawValue((echoes ? source?.ToJson() : null) ?? "null", skipInputValidation: true);
    }
}
