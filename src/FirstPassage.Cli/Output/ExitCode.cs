using FirstPassage.Engine.Requests;

namespace FirstPassage.Cli.Output;

/// <summary>What <c>fpt</c> tells the shell.</summary>
internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>A fault of our own.</summary>
    public const int Fault = 1;

    public const int BadInput = 2;

    /// <summary>The precision asked for was not reached. The result is still written.</summary>
    public const int Imprecise = 3;

    /// <summary>Added to the number of the signal that interrupted the command.</summary>
    public const int Signal = 128;

    /// <summary>Says what went wrong, if anything did, and gives the code for it.</summary>
    public static int Report(Response response, Terminal terminal)
    {
        if (response.Status == Status.Fault)
        {
            terminal.Fail(
                $"this is a fault in fpt, not in your input: {response.Message}. "
                + "Please report it, with the trace that FPT_TRACE=1 prints.");
            if (Environment.GetEnvironmentVariable("FPT_TRACE") == "1")
            {
                terminal.Error.WriteLine(response.Cause);
            }
        }
        else if (response.Message is { } message)
        {
            terminal.Fail(message);
        }

        return response.Status switch
        {
            Status.Done => Done,
            Status.Imprecise => Imprecise,
            Status.BadInput => BadInput,
            Status.Interrupted => Signal + Signals.Interrupt,
            _ => Fault,
        };
    }
}
