using System.Diagnostics;
using System.Text;
using NotebookRecon.Cli;

namespace NotebookRecon.Tests;

/// <summary>How a program ended, and what it wrote.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}.\n{Output}\n{Error}");
        return this;
    }
}

/// <summary>Runs nbrecon and other programs.</summary>
internal static class Tool
{
    /// <summary>Only there to end a hang, so far above what a busy machine needs.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    /// <summary>Runs an nbrecon command line inside the tests' process.</summary>
    public static async Task<Outcome> RunAsync(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        return new Outcome(await Cli.Program.RunAsync(arguments, output, error), output.ToString(), error.ToString());
    }

    public static Task<Outcome> DotnetAsync(string folder, params string[] arguments) =>
        StartAsync(Describe(KernelProcess.Dotnet, folder, arguments));

    public static ProcessStartInfo Describe(string program, string folder, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };

        // A build server that stayed behind would hold the pipes open.
        start.Environment["MSBUILDDISABLENODEREUSE"] = "1";
        start.Environment["UseSharedCompilation"] = "false";
        start.Environment["DOTNET_INTERACTIVE_CLI_TELEMETRY_OPTOUT"] = "1";
        return start;
    }

    public static async Task<Outcome> StartAsync(ProcessStartInfo start)
    {
        using Process process = Process.Start(start)!;
        try
        {
            Task<string>[] reads = [process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync()];
            string[] texts = await Task.WhenAll(reads).WaitAsync(Patience);
            await process.WaitForExitAsync();
            return new Outcome(process.ExitCode, texts[0], texts[1]);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }
}
