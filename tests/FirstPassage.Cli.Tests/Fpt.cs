using System.Diagnostics;
using System.Text.Json;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Tests;

/// <summary>What one call of the command gave.</summary>
internal sealed record Outcome(int Code, string Out, string Error)
{
    /// <summary>Standard output, which must be one JSON document and nothing else.</summary>
    public JsonElement Json => JsonSerializer.Deserialize<JsonElement>(Out);

    public Outcome Succeeds()
    {
        Assert.True(Code == 0, $"Exit code {Code}: {Error}");
        return this;
    }

    /// <summary>Asserts exit code 2, no result, and one message that holds all these fragments.</summary>
    public void IsRefused(params string[] fragments)
    {
        Assert.True(Code == 2, $"Exit code {Code}: {Error}");
        Assert.Empty(Out);
        var message = Assert.Single(Error.Split('\n'), line => line.StartsWith("error: ", StringComparison.Ordinal));
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.All(fragments, fragment => Assert.Contains(fragment, message, StringComparison.Ordinal));
    }
}

/// <summary>Runs the command.</summary>
internal static class Fpt
{
    public static string Executable { get; } =
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "fpt.exe" : "fpt");

    /// <summary>Options written as in a shell. Paths do not belong here, since they may hold spaces.</summary>
    public static string[] Flags(string line) => line.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The JSON of a command that must succeed.</summary>
    public static JsonElement Json(params string[] args) => Run([.. args, "--json"]).Succeeds().Json;

    /// <summary>Runs it inside this process, which is quick. Paths must be absolute.</summary>
    public static Outcome Run(params string[] args)
    {
        using StringWriter output = new(), error = new();
        return new(Program.Run(args, new Terminal(output, error)), output.ToString(), error.ToString());
    }

    /// <summary>Runs it as a process of its own, for tests of the working folder and the environment.</summary>
    public static Outcome Spawn(string folder, string[] args, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(Executable, args)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        using var process = Process.Start(start)!;
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(TimeSpan.FromMinutes(5)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"fpt {string.Join(' ', args)} did not end.");
        }

        return new(process.ExitCode, output.Result, error.Result);
    }
}
